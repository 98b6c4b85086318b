"""The encoding of a text file: what it declares, what the planner says, UTF-8 if it is valid, or else a guess."""

from __future__ import annotations

import codecs
from itertools import islice
from typing import NamedTuple

from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box
from bexsp.inputs.tables.code_pages import guess_code_page, local_pages

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTINUATIONS = bytes(range(0x80, 0xC0))  # of a character in UTF-8
_ENOUGH_BYTES = 20_000  # to guess from
_LINES_PER_BLOCK = 300


class Clues(NamedTuple):
    """What is known about a file's encoding besides its bytes."""

    given: str | None = None
    area: Box | None = None  # of the streets
    timezone: str | None = None


class Encoding(NamedTuple):
    name: str
    notes: tuple[str, ...] = ()


def find_encoding(source: Source, clues: Clues) -> Encoding:
    """The encoding of a whole file."""
    head = source.head(1 << 18)
    if known := next((name for mark, name in _MARKS if head.startswith(mark)), clues.given):
        return Encoding(known)
    if head.count(0) > len(head) / 4:
        return Encoding("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    return encoding_of(_odd_lines(source), head, clues)


def find_own_encoding(source: Source, clues: Clues, declared: str | None = None) -> Encoding:
    """For JSON and XML. The planner's word may be meant for a CSV beside the file, so it only replaces a guess."""
    own = find_encoding(source, clues._replace(given=declared))
    return find_encoding(source, clues) if own.notes and clues.given else own


def encoding_of(odd_lines: bytes, head: bytes, clues: Clues) -> Encoding:
    """From a sample of the lines that are not UTF-8, and the start of the text."""
    if not odd_lines:
        return Encoding("utf-8")
    if _mostly_utf8(head + b"\n" + odd_lines):
        return Encoding("utf-8", ("A few characters are not valid UTF-8, and show as \ufffd.",))
    page = guess_code_page(odd_lines, local_pages(head, clues.area, clues.timezone))
    return Encoding(page, (f"The text is not UTF-8 and was read as {page}. If names look wrong, set the encoding.",))


def lines_unless_utf8(block: bytes) -> bytes:
    """Nothing if the block is UTF-8, or else its first lines with bytes beyond ASCII."""
    try:
        block.decode("utf-8")
    except UnicodeDecodeError:
        return b"".join(islice((line + b"\n" for line in block.splitlines() if not line.isascii()), _LINES_PER_BLOCK))
    return b""


def _odd_lines(source: Source) -> bytes:
    odd = b""
    with source.path.open("rb") as file:
        while len(odd) < _ENOUGH_BYTES and (block := file.read(1 << 22)):
            block += file.readline(1 << 20)
            if not block.endswith(b"\n"):  # a very long line, which must not be cut within a character
                ahead = file.peek(3)[:3]
                block += file.read(len(ahead) - len(ahead.lstrip(_CONTINUATIONS)))
            odd += b"" if block.isascii() else lines_unless_utf8(block)
    return odd


def _mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", errors="replace")
    return sum(not letter.isascii() for letter in text) > 2 * text.count("\ufffd")
