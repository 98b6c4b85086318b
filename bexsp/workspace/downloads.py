"""A project's downloaded streets."""

from __future__ import annotations

from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box
from bexsp.inputs.streets.download import Say, download_with_file
from bexsp.inputs.streets.keeping import KEPT_NAME
from bexsp.inputs.streets.network import StreetRules
from bexsp.workspace.project import Project


def download_into(project: Project, where: str | Box, rules: StreetRules, say: Say = lambda _: None) -> None:
    """Replace the project's streets. The download is kept like an uploaded file, for the service vans."""
    streets, content = download_with_file(where, rules, say)
    label = where if isinstance(where, str) else "The drawn box"
    project.set_input("streets", streets, label, [project.keep_file(KEPT_NAME, content)])


def uploaded_streets(project: Project) -> Source | None:
    """The planner's own street file. Unlike a download, it may hold sites."""
    files = project.sources(project.inputs["streets"]["sources"])
    return next((file for file in files if file.name != KEPT_NAME), None)
