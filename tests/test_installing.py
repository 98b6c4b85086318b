"""What is declared, and how `make` installs it. No test here installs anything."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from scripts import install
from tests.support import ROOT


def test_the_declared_dependencies_are_the_imported_ones():
    modules = set()
    for path in (ROOT / "bexsp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.partition(".")[0])
    libraries, providers = modules - sys.stdlib_module_names - {"bexsp"}, packages_distributions()
    imported = {providers.get(module, [module])[0].lower().replace("_", "-") for module in libraries}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    assert imported - {"dask", "distributed"} == declared - {"tzdata"}  # an extra; and data that zoneinfo reads


def test_uv_gets_the_indexes_that_pip_would_use(tmp_path):
    (tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = file:///global\nfind-links = /global\nextra-index-url =\n  file:///a\n  file:///b\n"
        "[install]\nindex-url = file:///install?a=b\n[download]\ncert = /download\n"
    )
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    environment |= {"PIP_CONFIG_FILE": str(tmp_path / "pip.conf"), "PIP_FIND_LINKS": "/one /two"}
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], env=environment, text=True)
    variables = install.uv_variables(install.pip_settings(listing))
    assert variables["UV_INDEX_URL"] == "file:///install?a=b"
    assert variables["UV_EXTRA_INDEX_URL"] == "file:///a file:///b"
    assert variables["UV_FIND_LINKS"] == "/one,/two"
    assert variables.get("SSL_CERT_FILE") != "/download"
    assert install.uv_variables({}) == {}


@pytest.fixture
def run_installer(tmp_path, monkeypatch):
    """Gives the steps that were tried, of which those in `failing` fail."""

    def run(*failing):
        steps = []

        def succeeds(command, environment=None):
            step = "fetch uv" if command[-1] == "uv" else command[2]
            assert "constraints.txt" in command and ".[dev]" not in command
            steps.append(step)
            if step == "fetch uv" and step not in failing:
                (tmp_path / "uv").touch()
            return step not in failing

        monkeypatch.setattr(install, "BIN", tmp_path)
        monkeypatch.setattr(install, "PIP", [sys.executable, "-m", "pip"])
        monkeypatch.setattr(install, "succeeds", succeeds)
        install.install(dev=False)
        return steps

    return run


def test_uv_installs_the_product_alone(run_installer):
    assert run_installer() == ["fetch uv", "uv"]


@pytest.mark.parametrize(("failing", "steps"), [("fetch uv", ["fetch uv", "pip"]), ("uv", ["fetch uv", "uv", "pip"])])
def test_pip_takes_over_from_uv_and_says_so(run_installer, capsys, failing, steps):
    assert run_installer(failing) == steps
    assert "so pip installs" in capsys.readouterr().out


def test_a_failed_installation_fails_make(run_installer):
    with pytest.raises(SystemExit, match="installation failed"):
        run_installer("uv", "pip")
