"""XML that reaches nothing beyond itself."""

from __future__ import annotations

import codecs
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.encodings import Clues, find_own_encoding

_DECLARED = re.compile(rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_FIRST_TAG = re.compile(rb"<(?:\w+:)?(\w+)")
_BRACKETED_HEADER = re.compile(rb"<[\w ]+>[,;|]")  # of a CSV file, as in <DATE>,<TIME>
# Files that declare these use their supersets.
_WIDER = {"gb2312": "gb18030", "big5": "cp950", "shift_jis": "cp932", "euc_kr": "cp949", "iso8859-1": "cp1252"}


def root_tag(head: bytes) -> str | None:
    """The first tag of XML or HTML in lower case, "" if the head shows none, and None for other files."""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not text.startswith(b"<") or _BRACKETED_HEADER.match(text):
        return None
    found = _FIRST_TAG.search(re.sub(rb"(?s)<!--.*?-->", b"", text))
    return found[1].decode().lower() if found else ""


def read_markup(source: Source, clues: Clues) -> tuple[str, tuple[str, ...]]:
    """The text, and notes on its encoding."""
    encoding = find_own_encoding(source, clues, _declared(source.head()))
    return source.path.read_bytes().decode(encoding.name, errors="replace").lstrip("\ufeff \t\r\n"), encoding.notes


def _declared(head: bytes) -> str | None:
    """A declared code page. UTF-8 is declared by habit, so it is checked and not believed."""
    found = _DECLARED.search(head)
    try:
        name = codecs.lookup(found[1].decode() if found else "utf-8").name
        b"<".decode(name, errors="replace")
    except (LookupError, UnicodeError):
        return None
    return None if name.startswith("utf") else _WIDER.get(name, name)


def parse_xml(source: Source, clues: Clues) -> tuple[Element, tuple[str, ...]]:
    """The document, with no prefixes on its tags, and notes. Many exports use prefixes that they never declare."""

    def refuse(*_: object) -> None:
        raise InputError(f"{source.name} defines XML entities, which may point to other files. Export it again.")

    text, notes = read_markup(source, clues)
    tree, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: tree.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(f"{source.name} is damaged: its XML has a fault ({error}). Export it again.") from None
    return tree.close(), notes
