"""A rider's open questions as one HTML file that works offline on a phone, and saves a file of answers.

A page holds the sites, the streets, and that rider's questions and earlier choices: nothing of anyone else.
Users' text reaches it only through `script_value`, and its scripts show that as text, never as HTML.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections import defaultdict
from functools import lru_cache
from pathlib import Path

import jinja2

from bexsp.errors import InputError
from bexsp.figures.canvas import script_value, street_lines
from bexsp.inputs.streets.network import Streets
from bexsp.resources import LEAFLET
from bexsp.survey.addresses import site_addresses
from bexsp.survey.record import Question, Survey
from bexsp.survey.scale import RATING_MEANINGS, RATING_WORDS
from bexsp.survey.wording import quoted

_HERE = Path(__file__).parent
_LONGEST_NAME = 40  # characters of a pseudonym in a file's name
_DECIMALS = 6  # of a degree


def rider_page(survey: Survey, rider: str, streets: Streets | None = None) -> bytes:
    """One rider's page. Without streets the map is bare, and sites without positions are picked from a list."""
    pages = _Pages(survey, streets)
    if rider not in survey.riders:
        raise InputError(f"The survey has no rider {quoted(rider)}. Choose one of its pseudonyms.")
    if rider not in pages.questions:
        raise InputError(f"{quoted(rider)} has no open question. Make the next round, or choose another rider.")
    return pages.of(rider)


def rider_pages(survey: Survey, streets: Streets | None = None) -> bytes:
    """A zip with a page for each rider who has open questions."""
    pages, buffer = _Pages(survey, streets), io.BytesIO()
    if not pages.questions:
        raise InputError("No question is open. Make the next round first.")
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for rider in pages.questions:
            archive.writestr(page_name(survey, rider), pages.of(rider))
    return buffer.getvalue()


def page_name(survey: Survey, rider: str) -> str:
    """Such as "007-anna-round-2.html". The rider's number keeps pseudonyms apart that are spelt alike."""
    spelt = re.sub(r"\W+", "-", rider)[:_LONGEST_NAME].strip("-") or "rider"
    return f"{survey.riders.index(rider) + 1:03}-{spelt}-round-{survey.round}.html"


class _Pages:
    """Works out once what all of a survey's pages share."""

    def __init__(self, survey: Survey, streets: Streets | None) -> None:
        self._survey = survey
        self.questions: dict[str, list[Question]] = defaultdict(list)
        for question in survey.open_questions():
            self.questions[survey.requirements[question.requirement].rider].append(question)
        self._chosen: dict[int, list[int]] = defaultdict(list)  # by requirement
        for answer in survey.answers.values():
            if answer.site is not None:
                self._chosen[survey.question(answer.question).requirement].append(answer.site)
        self._sites = script_value(_sites(survey, streets))
        self._streets = street_lines(streets) if streets and survey.on_map else "[]"

    def of(self, rider: str) -> bytes:
        survey = self._survey
        own = {
            "survey": survey.id,
            "rider": rider,
            "file": f"answers-{page_name(survey, rider).removesuffix('.html')}.csv",
            "scale": [
                {"rating": rating, "word": word, "meaning": RATING_MEANINGS[rating]}
                for rating, word in RATING_WORDS.items()
            ],
            "questions": [
                {
                    "number": question.number,
                    "journey": ", ".join(survey.requirements[question.requirement].use_cases),
                    "stop": survey.requirements[question.requirement].label,
                    "sites": question.sites.tolist(),
                    "earlier": self._chosen[question.requirement],
                }
                for question in self.questions[rider]
            ],
        }
        page = _template(survey.on_map).render(own=script_value(own), sites=self._sites, streets=self._streets)
        return page.encode()


def _sites(survey: Survey, streets: Streets | None) -> list[list[object] | None]:
    """By place: id, name, address, latitude and longitude. A forbidden site is never shown, and is left out."""
    rows: list[list[object] | None] = []
    for site, address in zip(survey.sites, site_addresses(survey, streets), strict=True):
        position = [round(degrees, _DECIMALS) for degrees in (site.lat, site.lon) if degrees is not None]
        rows.append(None if site.status == "forbidden" else [site.id, site.name, address, *position])
    return rows


@lru_cache(maxsize=2)
def _template(with_map: bool) -> jinja2.Template:
    styles = [LEAFLET / "leaflet.css"] * with_map + [_HERE / "rider_page.css"]
    scripts = [LEAFLET / "leaflet.js", _HERE / "rider_page_map.js"] * with_map + [_HERE / "rider_page.js"]
    loader = jinja2.PackageLoader("bexsp", "export")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    inlined = {
        name: [path.read_text(encoding="utf-8") for path in paths]
        for name, paths in (("styles", styles), ("scripts", scripts))
    }
    return templates.get_template("rider_page.html", globals=inlined)
