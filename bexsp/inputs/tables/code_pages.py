"""Guess the code page of text that is not UTF-8, from its characters, its headers and where its places lie."""

from __future__ import annotations

import math
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from charset_normalizer import from_bytes

from bexsp.inputs.coordinates import Box
from bexsp.inputs.tables.headers import meanings


class _Script(NamedTuple):
    """An East Asian code page. Nearly any bytes decode in each of them, but seldom to everyday characters."""

    page: str
    everyday: tuple[range, ...]  # the codes that its standard sets aside for them
    size: int  # how many those are
    words: str  # that are usual in headers and addresses


_SIMPLIFIED = "经度 纬度 名称 编号 序号 地址 时间 日期 站点 起点 终点 开始 结束 电价 订单 车辆 数量 区域"
_TRADITIONAL = "經度 緯度 名稱 編號 代號 地址 時間 日期 站點 場站 借車 還車 電價 數量 縣市 行政區"
_JAPANESE = "経度 緯度 名称 名前 番号 住所 所在地 時刻 日時 日付 出発 到着 開始 終了 価格 料金 台数 丁目 ポート コード"
_KOREAN = "경도 위도 이름 명칭 번호 주소 시간 일시 일자 대여 반납 출발 도착 가격 요금 정류 자치구"
_SCRIPTS = (
    _Script("gbk", (range(0xB0A1, 0xD7FA),), 3755, _SIMPLIFIED),
    _Script("cp950", (range(0xA440, 0xC67F),), 5401, _TRADITIONAL),
    _Script("cp932", (range(0x829F, 0x8397), range(0x815B, 0x815C), range(0x889F, 0x9873)), 3135, _JAPANESE),
    _Script("cp949", (range(0xB0A1, 0xC8FF),), 2350, _KOREAN),
    _Script("euc_jp", (range(0xA4A1, 0xA5F7), range(0xA1BC, 0xA1BD), range(0xB0A1, 0xCFD4)), 3135, _JAPANESE),
)
# Evidence is weighed as the logarithm of how much likelier it makes a reading.
_RARE = math.log(1e-6)  # a character that is not everyday
_INVALID = math.log(1e-12)
_KNOWN_WORD = math.log(1e5)
_LOCAL = math.log(1e4)
_LEAST_EVERYDAY = 0.6  # share of the characters, below which the text is not in that script
_MOST_INVALID = 0.02  # share of the characters, as where a database cut a name in the middle of one
_LEAST_JOINED = 0.5  # share that stand beside another: the accented letters of Europe stand alone
_NEARLY_AS_CLEAN = 0.1  # on the detector's scale of chaos
_WESTERN_RUN = 1.4  # bytes beyond ASCII in a row, on average
_WESTERN = ["cp1252", "mac_roman", "cp850"]
_EASTERN = ["cp1250", "cp1254", "cp1257"]  # of the Latin alphabet too
_PORTUGUESE = re.compile(b"\xe3o|\xe7\xf5es")  # ão and ções, which the detector takes for Romanian
_ALPHABETS = ("cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE_BYTES = 20_000
_FIRST_CELL = 0xA1  # in a row of the EUC tables; their extensions put rare characters before it
_POLE = 90
_NO_BREAK_SPACE = b"\xa0"
_BEYOND_ASCII = bytes(range(0x80, 0x100))
_DEGREES = re.compile(rb"(?<![\d.])-?\d{1,3}(?:\.\d{2,}|,\d{4,}(?![\d.]))")
_PUNCTUATION = re.compile("[\u3000-\u3003\u3008-\u3011\u30fb\uff01-\uff5e]")  # and full-width Latin


class _Region(NamedTuple):
    box: Box
    zones: str
    pages: tuple[str, ...]


_REGIONS = (  # the first that holds a point counts
    _Region(Box(119.9, 21.8, 122.1, 25.4), "Taipei", ("cp950",)),
    _Region(Box(113.5, 22.1, 114.4, 22.5), "Hong_Kong Macau", ("cp950",)),
    _Region(Box(125.5, 33.0, 129.6, 38.7), "Seoul", ("cp949",)),
    _Region(Box(127.0, 24.0, 146.0, 41.6), "Tokyo", ("cp932", "euc_jp")),
    _Region(Box(139.0, 41.6, 146.0, 45.6), "Tokyo", ("cp932", "euc_jp")),
    _Region(Box(97.3, 5.6, 105.6, 20.4), "Bangkok", ("cp874",)),
    _Region(Box(97.0, 18.0, 132.0, 50.0), "Shanghai Chongqing Urumqi", ("gbk",)),
    _Region(Box(34.2, 29.4, 35.7, 33.3), "Jerusalem", ("cp1255", "cp1256")),
    _Region(Box(19.5, 34.8, 26.3, 41.3), "Athens", ("cp1253",)),
    _Region(Box(26.3, 36.0, 44.0, 41.8), "Istanbul", ("cp1254",)),
    _Region(Box(20.9, 54.4, 28.0, 59.7), "Tallinn Riga Vilnius", ("cp1257",)),
    _Region(Box(14.0, 44.0, 23.5, 54.9), "Warsaw Prague Budapest Bratislava Zagreb Ljubljana", ("cp1250",)),
    _Region(Box(23.0, 42.0, 90.0, 60.1), "Moscow Kyiv Minsk Sofia", ("cp1251",)),
    _Region(Box(-170.0, -56.0, 14.0, 72.0), "London Paris Berlin Madrid Lisbon Rome", ("cp1252",)),
)


def local_pages(head: bytes, area: Box | None, timezone: str | None) -> tuple[str, ...]:
    """The code pages in use where the streets lie, or else the file's own coordinates, or else the time zone."""
    if area is not None:
        return _pages_at((area.west + area.east) / 2, (area.south + area.north) / 2)
    numbers = [float(text.replace(b",", b".")) for text in _DEGREES.findall(head[:_SAMPLE_BYTES])]
    # Of two neighbours the larger is taken for the longitude, which only in Asia settles the matter.
    votes = Counter(_pages_at(max(pair), min(pair)) for pair in pairwise(numbers) if max(pair) > _POLE)
    if votes:
        return votes.most_common(1)[0][0]
    city = (timezone or "").rpartition("/")[2]
    return next((region.pages for region in _REGIONS if city in region.zones.split()), ())


def _pages_at(lon: float, lat: float) -> tuple[str, ...]:
    holding = (each for each in _REGIONS if each.box.west <= lon <= each.box.east)
    return next((each.pages for each in holding if each.box.south <= lat <= each.box.north), ())


def guess_code_page(lines: bytes, local: tuple[str, ...]) -> str:
    """`lines` are those with bytes beyond ASCII, the header first if it is one. `local` is from `local_pages`."""
    sample = lines[:_SAMPLE_BYTES].rstrip(_BEYOND_ASCII) if len(lines) > _SAMPLE_BYTES else lines
    weights = {script.page: weight for script in _SCRIPTS if (weight := _weigh(sample, script, local)) is not None}
    if not weights:
        return _other_page(lines, local)
    page = max(weights, key=weights.__getitem__)
    wider = page == "gbk" and _invalid(lines, "gb18030") < _invalid(lines, "gbk")
    return "gb18030" if wider else page


def _invalid(lines: bytes, page: str) -> int:
    return lines.decode(page, errors="replace").count("\ufffd")


def _weigh(lines: bytes, script: _Script, local: tuple[str, ...]) -> float | None:
    """The evidence for a script, or None if the text cannot be in it."""
    text = _PUNCTUATION.sub(" ", lines.decode(script.page, errors="replace"))
    # A name that is repeated in every row is evidence only once.
    runs = set(re.findall(r"[^\x00-\x7f]+", text))
    letters = "".join(runs)
    everyday = sum(_is_everyday(letter, script) for letter in letters)
    invalid = letters.count("\ufffd")
    joined = sum(len(run) for run in runs if len(run) > 1)
    known = sum(word in text for word in script.words.split())
    plausible = everyday >= _LEAST_EVERYDAY * len(letters) and joined >= _LEAST_JOINED * len(letters)
    if not letters or invalid > _MOST_INVALID * len(letters) or not (plausible or known > 1 or script.page in local):
        return None
    if not known and set(local) & set(_ALPHABETS):
        return None  # a few words of Thai or Russian can pass for Chinese
    rare = len(letters) - everyday - invalid
    mean = (rare * _RARE + invalid * _INVALID - everyday * math.log(script.size)) / len(letters)
    return mean * _distinct_pairs(lines) + known * _KNOWN_WORD + (script.page in local) * _LOCAL


def _distinct_pairs(lines: bytes) -> int:
    """About how many characters bear witness. It is the same for every script, so that their weights compare."""
    return len(set(re.findall(rb"[\x80-\xff].", lines))) or 1


def _is_everyday(letter: str, script: _Script) -> bool:
    code = letter.encode(script.page, errors="replace")
    in_grid = script.page in ("cp932", "cp950") or code[-1] >= _FIRST_CELL
    return in_grid and any(int.from_bytes(code) in codes for codes in script.everyday)


def _other_page(lines: bytes, local: tuple[str, ...]) -> str:
    """Western text has its accented letters singly, among plain ones; the detector often mistakes that."""
    runs = re.findall(rb"[\x80-\xff]+", lines.replace(_NO_BREAK_SPACE, b" "))
    if not runs:
        return "cp1252"
    within_words = re.findall(rb"(?<=[A-Za-z])[\x80-\xff]{1,2}(?=[a-z])", lines)
    western = sum(map(len, runs)) < _WESTERN_RUN * len(runs) or len(within_words) > len(runs) / 2
    if not western:
        header = lines.partition(b"\n")[0][:_SAMPLE_BYTES]
        known = {page: _known_words(header.decode(page, errors="replace")) for page in _ALPHABETS}
        if any(known.values()):
            return max(known, key=known.__getitem__)
        if page := next((page for page in local if page in _ALPHABETS and not _invalid(lines, page)), None):
            return page
    pages = _WESTERN if "cp1252" in local or _PORTUGUESE.search(lines) else _WESTERN + _EASTERN
    matches = list(from_bytes(lines, cp_isolation=pages if western else None))
    favoured = [(page, _NEARLY_AS_CLEAN) for page in local if page in _EASTERN] + [("cp1252", 0.0)] if western else []
    for page, allowance in favoured:
        if any(
            page in match.could_be_from_charset and match.chaos <= matches[0].chaos + allowance for match in matches
        ):
            return page
    return matches[0].encoding if matches else "cp1252"


def _known_words(header: str) -> int:
    return sum(bool(meanings(word)) for word in re.findall(r"[^\W\x00-\x7f]{3,}", header))
