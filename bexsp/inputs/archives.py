"""Files as people hand them over: perhaps gzipped or zipped, perhaps misnamed."""

from __future__ import annotations

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from bexsp.errors import InputError, StorageError
from bexsp.inputs import limits

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DATA = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".gz", ".bz2", ".geojson", ".json"}
_DATA |= {".gpkg", ".shp", ".kml", ".graphml", ".osm", ".pbf", ".xml", ".gpx", ".kmz", ".geoparquet"}
_DATA |= {".jsonl", ".ndjson", ".geojsonl", ".geojsons"}
_FEED_TABLES = ("stops.txt", "station_information.json")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError, RuntimeError, ValueError)
_SMALLER = "Split the file, or cut it down to the area and period that you need."


@dataclass(frozen=True)
class Source:
    """A file on disk, and the name under which the planner knows it."""

    path: Path
    name: str

    @classmethod
    def of(cls, path: Source | Path | str) -> Source:
        return path if isinstance(path, Source) else cls(Path(path), Path(path).name)

    def head(self, size: int = 4096) -> bytes:
        with self.path.open("rb") as file:
            return file.read(size)


@contextmanager
def unpacked(source: Source, refused: Callable[[InputError], object] | None = None) -> Iterator[list[Source]]:
    """The data files in `source`, which is often just itself. Unpacked copies last for the block.

    A bad member of a zip refuses the whole, unless `refused` is given: that gets its error, and the others go on.
    """
    with TemporaryDirectory(prefix="bexsp-") as folder:
        try:
            size = source.path.stat().st_size
            source.head()
        except OSError as error:
            raise InputError(f"Cannot read {source.path}: {error.strerror}. Check the path.") from None
        limits.refuse_beyond(limits.FILE_BYTES, size, f"{_literal(source.name)} has {{}} bytes", _SMALLER)
        with _unpacking(source.name):
            files = _Unpacker(Path(folder), refused).unpack(source, depth=0)
        yield files


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    """Put what goes wrong into a planner's words."""
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Pack or download it again.") from None
    except OSError as error:
        if error.errno is None:  # bz2's way to say that the data is damaged
            raise InputError(f"{name} cannot be unpacked. Pack or download it again.") from None
        raise StorageError(f"Cannot unpack {name}: {error.strerror}. Free some disk space.") from None


def _literal(name: str) -> str:
    return name.replace("{", "{{").replace("}", "}}")


class _Unpacker:
    """Members get numbered file names, so that no name in an archive can point outside the folder."""

    def __init__(self, folder: Path, refused: Callable[[InputError], object] | None) -> None:
        self.folder, self.refused, self.written, self.count = folder, refused, 0, 0

    def unpack(self, source: Source, depth: int) -> list[Source]:
        head = source.head()
        if not head.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n") and len(head) < 4096:
            raise InputError(f"{source.name} is empty. Export it again, with its rows.")
        for magic, open_packed in _PACKERS.items():
            if head.startswith(magic) and depth < 3:
                with open_packed(source.path) as stream:
                    path = self._copy(stream, self._new_stem())
                return self.unpack(Source(path, source.name), depth + 1)
        if head.startswith(b"PK") and head[2:4] in (b"\x03\x04", b"\x05\x06") and depth < 2:
            with zipfile.ZipFile(source.path) as archive:
                if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
                    files = []
                    for member in self._members(archive, source):
                        with self._forgiving(member.name):
                            files += self.unpack(member, depth + 1)
                    return files
                self._check(sum(member.file_size for member in archive.infolist()))
        return [source]

    def _members(self, archive: zipfile.ZipFile, source: Source) -> list[Source]:
        members = {
            PurePosixPath(member.filename): member
            for member in archive.infolist()
            if not member.filename.endswith("/") and not PurePosixPath(member.filename).name.startswith(".")
        }
        data = [name for name in sorted(members) if name.suffix.lower() in _DATA]
        data = [name for name in data if not name.stem.lower().startswith(("readme", "licen"))]
        # A shapefile or a GTFS or GBFS feed comes with companions that are no tables of their own.
        data = [n for n in data if n.suffix.lower() == ".shp" or n.name in _FEED_TABLES] or data
        if not data:
            raise InputError(f"{source.name} holds no data file. Put the CSV, shapefile or other table in it.")
        by_lower_case = {str(name).lower(): member for name, member in members.items()}
        sources = []
        for name in data:
            stem = self._new_stem()
            parts = {name.suffix.lower(): members[name]}
            if ".shp" in parts:
                siblings = {suffix: str(name.with_suffix(suffix)).lower() for suffix in SHAPEFILE_PARTS}
                parts = {suffix: by_lower_case[n] for suffix, n in siblings.items() if n in by_lower_case} | parts
            self._check(sum(part.file_size for part in parts.values()))
            copy = Source(stem.with_suffix(name.suffix.lower()), f"{source.name}/{name.name}")
            with self._forgiving(copy.name):
                for suffix, part in parts.items():
                    with archive.open(part) as stream:
                        self._copy(stream, stem.with_suffix(suffix))
                sources.append(copy)
        return sources

    @contextmanager
    def _forgiving(self, member: str) -> Iterator[None]:
        """If someone takes the errors of single members, one ends only this block."""
        if self.refused is None:
            yield
            return
        try:
            with _unpacking(member):
                yield
        except InputError as error:
            self.refused(error)

    def _new_stem(self) -> Path:
        self.count += 1
        limits.refuse_beyond(limits.ARCHIVE_FILES, self.count, "The archive has {} files or more", _SMALLER)
        return self.folder / str(self.count)

    def _check(self, more: int) -> None:
        limits.refuse_beyond(limits.UNPACKED_BYTES, self.written + more, "Unpacked, it has {} bytes or more", _SMALLER)

    def _copy(self, stream: IO[bytes], path: Path) -> Path:
        with path.open("wb") as file:
            while block := stream.read(1 << 22):
                self._check(len(block))
                self.written += file.write(block)
        return path
