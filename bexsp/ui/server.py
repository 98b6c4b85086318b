"""Start Streamlit on the dashboard's script, whose folder also holds its configuration."""

from pathlib import Path

from streamlit.web import cli

from bexsp.siting.warmup import compile_kernels


def run_server(script: Path, port: int | None, browser: bool) -> None:
    compile_kernels(apart=True)
    arguments = ["run", str(script), *([f"--server.port={port}"] if port else [])]
    cli.main([*arguments, *([] if browser else ["--server.headless=true"])], prog_name="streamlit")
