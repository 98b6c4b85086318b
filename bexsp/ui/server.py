"""Start Streamlit on the dashboard's script, whose folder also holds its configuration."""

import os
import tomllib
from collections.abc import Sequence
from pathlib import Path

from streamlit.web import cli

from bexsp.errors import InputError
from bexsp.siting.warmup import compile_kernels


def run_server(script: Path, port: int | None, browser: bool, hosts: Sequence[str] = ()) -> None:
    """Serve until stopped. `hosts` are further names to answer to, such as a proxy's."""
    arguments = ["run", str(script), *([f"--server.port={port}"] if port else [])]
    arguments += [f"--server.allowedHosts={host}" for host in _allowed_hosts(script, hosts)]
    compile_kernels(apart=True)
    cli.main([*arguments, *([] if browser else ["--server.headless=true"])], prog_name="streamlit")


def _allowed_hosts(script: Path, more: Sequence[str]) -> list[str]:
    """Left to itself, Streamlit would let the list beside the script replace the user's own."""
    folders = (script.parent, Path.home(), Path.cwd())
    listed = [host for folder in folders for host in _hosts_in(folder / ".streamlit" / "config.toml")]
    return list(dict.fromkeys([*listed, *os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split(), *more]))


def _hosts_in(config: Path) -> list[str]:
    if not config.is_file():
        return []
    try:
        hosts = tomllib.loads(config.read_text(encoding="utf-8-sig")).get("server", {}).get("allowedHosts", [])
    except (OSError, ValueError) as error:
        raise InputError(f"Streamlit's settings in {config} cannot be read ({error}). Correct the file.") from None
    return [str(host) for host in (hosts if isinstance(hosts, list) else [hosts])]
