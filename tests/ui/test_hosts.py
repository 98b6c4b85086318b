import pytest

from bexsp import InputError
from bexsp.cli.dashboard import serve
from bexsp.ui import server


@pytest.fixture
def started(tmp_path, monkeypatch):
    """The arguments that Streamlit is started with, by a user who has settings at home and in the present folder."""
    for folder in ("user", "here"):
        (tmp_path / folder / ".streamlit").mkdir(parents=True)
        (tmp_path / folder / ".streamlit" / "config.toml").write_text(f'[server]\nallowedHosts = ["{folder}.test"]')
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "user"))
    monkeypatch.setenv("STREAMLIT_SERVER_ALLOWED_HOSTS", "env.test")
    monkeypatch.chdir(tmp_path / "here")
    arguments = []
    monkeypatch.setattr(server, "compile_kernels", lambda apart: None)
    monkeypatch.setattr(server.cli, "main", lambda given, prog_name: arguments.extend(given))
    return arguments


def test_a_users_hosts_join_the_local_ones(started):
    serve(allow_host=["flag.test"])
    hosts = [each.removeprefix("--server.allowedHosts=") for each in started[2:]]
    assert hosts == ["localhost", "127.0.0.1", "user.test", "here.test", "env.test", "flag.test"]


def test_unreadable_settings_are_named(started, tmp_path):
    (tmp_path / "here" / ".streamlit" / "config.toml").write_text("[server")
    with pytest.raises(InputError, match=r"config\.toml cannot be read"):
        serve()
    assert not started
