"""The features of a shapefile."""

from __future__ import annotations

import shutil
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from bexsp.errors import InputError
from bexsp.inputs.archives import SHAPEFILE_PARTS, Source
from bexsp.inputs.coordinates import names_a_file
from bexsp.inputs.tables.encodings import Clues, encoding_of, lines_unless_utf8
from bexsp.inputs.tables.layers import Layer, damaged, refuse_many_features

_LANGUAGE_BYTE = 29  # of a .dbf file
_NO_LANGUAGE = (b"\x00", b"\x57")  # the second means "that of the computer"
_AS_BYTES = "ISO-8859-1"  # gives each byte a character of its own


def read_shapefile(source: Source, clues: Clues) -> Layer:
    """GDAL gets a folder with just the known parts under fixed names, which only its shapefile driver opens."""
    parts = {".shp": source.path}
    for suffix in SHAPEFILE_PARTS:
        for path in (source.path.with_suffix(suffix), source.path.with_suffix(suffix.upper())):
            if path.is_file():
                parts.setdefault(suffix, path)
    if ".shx" not in parts:
        raise InputError(f"{source.name} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    stated = parts[".prj"].read_text("latin-1") if ".prj" in parts else ""
    if names_a_file("".join(stated.splitlines())):  # GDAL joins the lines too
        del parts[".prj"]
    undeclared = ".dbf" in parts and ".cpg" not in parts and (bool(clues.given) or _names_no_language(parts[".dbf"]))
    with TemporaryDirectory(prefix="bexsp-") as folder, warnings.catch_warnings(action="ignore"):
        for suffix, path in parts.items():
            shutil.copyfile(path, Path(folder, f"layer{suffix}"))
        if undeclared:
            Path(folder, "layer.cpg").write_text(_AS_BYTES, encoding="ascii")
        try:
            refuse_many_features(pyogrio.read_info(folder)["features"])
            frame = pyogrio.read_dataframe(folder, on_invalid="ignore")
        except (DataSourceError, DataLayerError, CRSError, ProjError, ValueError, LookupError):
            raise damaged(source) from None
    table = pd.DataFrame(frame.drop(columns="geometry", errors="ignore"))
    table, notes = _decoded(table, clues) if undeclared else (table, ())
    if "geometry" not in frame:
        return Layer(table, notes=notes)
    table = table.assign(geometry=shapely.to_wkt(frame.geometry.values, -1))
    return Layer(table, frame.crs.to_wkt() if frame.crs else stated.strip(), notes)


def _names_no_language(dbf: Path) -> bool:
    return Source.of(dbf).head(_LANGUAGE_BYTE + 1)[_LANGUAGE_BYTE:] in _NO_LANGUAGE


def _decoded(table: pd.DataFrame, clues: Clues) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Text that was read byte by byte, in the encoding that was given or that it seems to have."""
    texts = {name: table[name].dropna().unique() for name in table if table[name].dtype == "str"}
    odd = [text for values in ([",".join(table.columns)], *texts.values()) for text in values if not text.isascii()]
    if not odd:
        return table, ()
    content = "\n".join(odd).encode(_AS_BYTES, errors="replace")
    encoding, notes = (clues.given, ()) if clues.given else encoding_of(lines_unless_utf8(content), content, clues)

    def decode(text: str) -> str:
        return text.encode(_AS_BYTES, errors="replace").decode(encoding, errors="replace")

    decoded = table.assign(**{name: table[name].map(decode, na_action="ignore") for name in texts})
    return decoded.rename(columns=decode), notes
