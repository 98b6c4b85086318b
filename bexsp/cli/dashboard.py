"""`bexsp app`."""

from typing import Annotated

from typer import Option

from bexsp.resources import BUNDLE


def serve(
    port: Annotated[int | None, Option(help="The port to listen on. [default: 8501]")] = None,
    browser: Annotated[bool, Option(help="Open the dashboard in a browser.")] = True,
    allow_host: Annotated[
        list[str] | None, Option(metavar="<str>", help="A further host name to answer to, such as a proxy's.")
    ] = None,
) -> None:
    """Start the dashboard."""
    from bexsp.ui.server import run_server

    run_server(BUNDLE / "app.py", port, browser, allow_host or ())
