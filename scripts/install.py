"""Install this checkout into .venv, with the versions in constraints.txt. The Makefile runs this.

It needs nothing but Python. pip fetches uv, which installs the rest many times faster; failing that, pip does it all.
"""

from __future__ import annotations

import argparse
import ast
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = (3, 11)
BIN = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / ("python.exe" if os.name == "nt" else "python"))
PIP = [PYTHON, "-m", "pip", "--disable-pip-version-check"]
PINNED = ["--constraint", "constraints.txt"]

# uv does not read pip's configuration. It gets these settings as variables, since an address may hold a password.
UV_VARIABLES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}
LIST_SEPARATORS = {"extra-index-url": " ", "find-links": ",", "trusted-host": " "}
PIP_SECTIONS = ("global", "install", ":env:")  # each overrides those before it


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="add the tools for tests and checks")
    dev = parser.parse_args().dev
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            f"bexsp needs Python 3.11 or newer, and this is {sys.version.split()[0]}. "
            "Name another one, as in: make run PYTHON=python3.12"
        )
    make_environment()
    install(dev)


def make_environment() -> None:
    if Path(PYTHON).exists() and any(BIN.glob("pip*")):
        return
    say("Making a Python environment in .venv")
    if not succeeds([sys.executable, "-m", "venv", ".venv"]):
        sys.exit("Cannot make .venv; the reason is above. On Debian and Ubuntu, install the package python3-venv.")


def install(dev: bool) -> None:
    wanted = [*PINNED, "--editable", ".[dev]" if dev else "."]
    what = "the tools for tests and checks" if dev else "bexsp and its libraries"
    if not any(BIN.glob("uv*")):
        say("Fetching the installer uv")
        succeeds([*PIP, "install", "--quiet", *PINNED, "--only-binary", "uv", "uv"])
    if any(BIN.glob("uv*")):
        say(f"Installing {what}")
        if install_with_uv(wanted):
            return
    say(f"uv did not work here, so pip installs {what}. That takes a few minutes")
    if not succeeds([*PIP, "install", *wanted]):
        sys.exit("The installation failed; pip's reason is above. Check the network and the free space, and try again.")


def install_with_uv(arguments: list[str]) -> bool:
    listing = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True, check=False).stdout
    settings = pip_settings(listing)
    offline = ["--no-index"] if settings.get("no-index", "").lower() in ("1", "true", "yes", "on") else []
    command = [PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON, *offline, *arguments]
    return succeeds(command, {**uv_variables(settings), **os.environ})


def pip_settings(listing: str) -> dict[str, str]:
    """What `pip install` would use, from the output of `pip config list`."""
    settings = {}
    for section in PIP_SECTIONS:
        for line in listing.splitlines():
            if line.startswith(f"{section}."):
                name, _, value = line.removeprefix(f"{section}.").partition("=")
                settings[name] = ast.literal_eval(value)
    return settings


def uv_variables(settings: dict[str, str]) -> dict[str, str]:
    variables = {}
    for name, variable in UV_VARIABLES.items():
        if value := settings.get(name):
            variables[variable] = LIST_SEPARATORS[name].join(value.split()) if name in LIST_SEPARATORS else value
    if settings.get("extra-index-url"):
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # pip's rule: look for the pinned version in every index
    return variables


def succeeds(command: list[str], environment: dict[str, str] | None = None) -> bool:
    return subprocess.run(command, cwd=ROOT, env=environment, check=False).returncode == 0


def say(doing: str) -> None:
    print(f"{doing} ...", flush=True)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to go on.")
