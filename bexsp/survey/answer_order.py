"""The order in which files that come together were saved, since the later answer holds."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath

from bexsp.survey.answer_files import AnswerFile

#: What tells a rider's files apart: the round, and the mark that a browser or a file manager gives a second copy.
_VERSION = re.compile(r"(?:-round-\d+(?!.*-round-\d).*|(?:[ _-]\d\d?)?(?: ?\(\d+\)|[ _-]+copy(?: \d+)?)*)$")


def in_order_of_saving(files: Sequence[AnswerFile]) -> list[AnswerFile]:
    """Versions of one name change places, so that "a.csv" precedes "a (1).csv". The others keep theirs."""
    stems = [PurePosixPath(file.name).stem.casefold() for file in files]
    families: dict[str, list[int]] = defaultdict(list)
    for place, stem in enumerate(stems):
        families[_VERSION.sub("", stem)].append(place)
    ordered = list(files)
    for family, places in families.items():
        ranked = sorted((_rank(stems[place].removeprefix(family)), place) for place in places)
        for place, (_, origin) in zip(places, ranked, strict=True):
            ordered[place] = files[origin]
    return ordered


def _rank(version: str) -> list[int]:
    """Its numbers, with 0 for the word "copy"."""
    return [int(number or 0) for number in re.findall(r"(\d+)|copy", version)]
