"""Show text as it was typed. Streamlit reads most strings as Markdown, and names must not be."""

import html
import re
from collections.abc import Iterable

import streamlit as st

from bexsp.inputs.report import is_warning


def plain(text: str) -> str:
    """For a Markdown argument. The invisible joiner keeps :smile:, -> and addresses from being replaced."""
    text = re.sub(r":(?=\S)|-(?=[->])|<(?=[-=])|[>~](?==)|@|(?<=www)\.", "\\g<0>\u2060", text)
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)


def message(text: str) -> str:
    """A message for the dashboard, without the command-line flags that it mentions."""
    return plain(re.sub(r" \(--[a-z][^)]*\)", "", text))


def heading(text: str, level: int = 3) -> None:
    st.html(f'<h{level} style="margin:0;padding:0;white-space:pre-wrap">{html.escape(text)}</h{level}>')


def notes(lines: Iterable[str]) -> None:
    """Warnings come first, each in a box; the other notes are in small print."""
    lines = list(lines)
    warnings(lines)
    if text := "  \n".join(message(line) for line in lines if not is_warning(line)):
        st.caption(text)


def warnings(lines: Iterable[str]) -> None:
    """Those of these notes that doubt how a file was read."""
    for line in dict.fromkeys(filter(is_warning, lines)):
        st.warning(message(line), icon=":material/warning:")
