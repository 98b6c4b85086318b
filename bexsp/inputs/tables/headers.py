"""What the words in a column's header mean, in several languages and spellings."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

_VOCABULARY = {
    "origin": "origin origins orig ori o start starting started begin beginning from pickup pick pu source src home "
    "departure depart departed dep rental unlock checkout von abfahrt quelle startort beginn debut origine origen "
    "inicio origem partenza vertrek herkomst salida retiro residence 起点 出发 出発 开始 откуда начало",
    "destination": "destination destinations dest dst des d end ending ended to dropoff drop do target finish work "
    "arrival arrive arrived arr return lock checkin nach ziel ankunft ende fin arrivee destino destinazione arrivo "
    "aankomst bestemming llegada arribo workplace 终点 到达 到着 结束 куда конец",
    "lon": "lon long lng lgt longitude longitud longitudine laenge lange laengengrad langengrad lengtegraad "
    "经度 経度 經度 경도 долгота",
    "lat": "lat latitude latitud latitudine breite breitengrad breedtegraad 纬度 緯度 위도 широта",
    "x": "x easting eastings east rechtswert ostwert xcoord",
    "y": "y northing northings north hochwert nordwert ycoord",
    "shape": "geometry geom wkt point shape location position coordinates coords coord centroid latlon latlng "
    "latlong lonlat lnglat koordinaten coordonnees coordenadas",
    "time": (
        "time datetime timestamp ts at when stamp zeit uhrzeit zeitpunkt heure hora ora tijd horodatage 时间 時刻 время"
    ),
    "date": "date day datum tag fecha data jour dia 日期 日付 дата",
    "hour": "hour hr hh stunde",
    "id": "id ids code no nr num number ref key nummer numero codigo identifier",
    "place": "station stop zone location place site area tract district taz dock cell region geo ward node "
    "shelter haltestelle haltestellen standort estacion gare arret zona stazione",
    "name": "name label title description bezeichnung nom nombre nome naam 名称 название",
    "count": "count counts cnt trips rides journeys weight flow flows volume demand riders all total n freq "
    "frequency commuters anzahl fahrten wege gewicht viajes trajets deplacements viagens",
    "batteries": "batteries packs akkus batterien baterias",
    "cost": "cost costs price capex kosten cout coste costo investment",
    "module": "module modules modul extension extensions",
    "slots": "slots slot bays faecher facher",
    "hours": "hours opening open oeffnungszeiten offnungszeiten horaires horario",
    "status": "status existing required forbidden statut estado",
}
_MEANINGS: dict[str, set[str]] = {}
for _meaning, _words in _VOCABULARY.items():
    for _word in _words.split():
        _MEANINGS.setdefault(_word, set()).add(_meaning)
_FILLERS = {"trip", "tpep", "lpep", "the", "of", "up", "off", "gps", "wgs", "utm", "utc", "local", "rent", "ride"}


@cache
def words(header: str) -> tuple[str, ...]:
    """'PULocationID' gives pu, location, id; 'starttime' gives start, time."""
    text = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFC", text))
    return tuple(part for word in re.findall(r"[^\W\d_]+|\d+", text.lower()) for part in _unglue(word) or (word,))


def _unglue(word: str, parts_left: int = 4) -> tuple[str, ...]:
    """Split a word into known ones, or return nothing."""
    if word in _MEANINGS or word in _FILLERS:
        return (word,)
    for cut in range(len(word) - 1, 0, -1) if parts_left > 1 and len(word) < 40 else ():
        head, tail = word[:cut], word[cut:]
        if (head in _MEANINGS or head in _FILLERS) and (
            rest := _unglue(tail.removeprefix("s") if tail.startswith("sz") else tail, parts_left - 1)
        ):
            parts = (head, *rest)
            # Single letters make too many words look like compounds, except beside an axis: olat, startx.
            if all(len(part) > 1 for part in parts) or (
                {"lon", "lat", "x", "y"} & _meanings_of(parts) and len(parts) == 2
            ):
                return parts
    return ()


def _meanings_of(parts: tuple[str, ...]) -> set[str]:
    return {meaning for word in parts for meaning in _MEANINGS.get(word, ())}


def meanings(header: str) -> set[str]:
    return _meanings_of(words(header))


def side(header: str) -> str | None:
    """ "origin", "destination" or None. A trailing 1 or 2 counts, as in lat1 and geo_code2."""
    found = meanings(header) & {"origin", "destination"}
    if len(found) == 2:  # the longer word decides, as in "Rental end"
        weak = {"rental", "o", "d", "do", "to", "home", "work"}
        found = _meanings_of(tuple(word for word in words(header) if word not in weak)) & found
    if len(found) == 1:
        return found.pop()
    return {"1": "origin", "2": "destination"}.get("".join(words(header)[1:][-1:])) if not found else None
