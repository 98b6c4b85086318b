"""Start Streamlit on the dashboard's script, whose folder also holds its configuration."""

from pathlib import Path

from streamlit.web import cli


def run_server(script: Path, port: int | None, browser: bool) -> None:
    arguments = ["run", str(script), *([f"--server.port={port}"] if port else [])]
    cli.main([*arguments, *([] if browser else ["--server.headless=true"])], prog_name="streamlit")
