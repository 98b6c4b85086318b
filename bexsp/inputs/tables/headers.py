"""What the words in a column's header mean, in several languages and spellings."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

_VOCABULARY = {
    "origin": "origin origins orig ori o start starting started begin beginning from pickup pick pu source src home "
    "departure depart departed dep rental unlock checkout von abfahrt quelle startort beginn debut origine origen "
    "inicio origem partenza vertrek herkomst salida retiro residence откуда начало rent borrow boarding unplug "
    "ausleihe emprunt desanclaje retirada partida wynajmu",
    "destination": "destination destinations dest dst des d end ending ended to dropoff drop do target finish work "
    "arrival arrive arrived arr return lock checkin nach ziel ankunft ende fin arrivee destino destinazione arrivo "
    "aankomst bestemming llegada arribo workplace куда конец returned alighting plug rueckgabe "
    "ruckgabe retour anclaje devolucion devolucao chegada zwrotu",
    "lon": "lon long lng lgt longitude longitud longitudine laenge lange laengengrad langengrad lengtegraad долгота",
    "lat": "lat latitude latitud latitudine breite breitengrad breedtegraad широта",
    "x": "x easting eastings east rechtswert ostwert xcoord",
    "y": "y northing northings north hochwert nordwert ycoord",
    "shape": "geometry geom wkt point shape location position coordinates coords coord centroid latlon latlng "
    "latlong lonlat lnglat koordinaten coordonnees coordenadas",
    "time": "time datetime timestamp ts at when stamp zeit uhrzeit zeitpunkt heure hora ora tijd horodatage время",
    "date": "date day datum tag fecha data jour dia дата",
    "hour": "hour hr hh stunde hod uur godzina час",
    "month": "month monat mois mes mese maand месяц",
    "year": "year yr yyyy jahr annee ano anno jaar год",
    "duration": "duration dauer duree duracion durata duracao",
    "id": "id ids code no nr num number ref key nummer numero codigo identifier",
    "place": "station stop zone location place site area tract district taz dock cell region geo ward node "
    "shelter haltestelle haltestellen standort estacion gare arret zona stazione",
    "name": "name label title description bezeichnung nom nombre nome naam название",
    "count": "count counts cnt trips rides journeys weight flow flows volume demand riders all total n freq "
    "frequency commuters anzahl fahrten wege gewicht viajes trajets deplacements viagens",
    "batteries": "batteries packs akkus batterien baterias",
    "cost": "cost costs price capex kosten cout coste costo investment",
    "module": "module modules modul extension extensions",
    "slots": "slots slot bays faecher facher",
    "hours": "hours opening open oeffnungszeiten offnungszeiten horaires horario",
    "status": "status existing required forbidden statut estado",
}
#: Chinese, Japanese and Korean, which write no space between words.
_UNSPACED = {
    "origin": "起点 起點 起始 起站 出发 出發 出発 开始 開始 借车 借車 借出 租车 租車 租借 取车 上车 上車 进站 進站 "
    "貸出 乗車 発地 始点 대여 출발 시작 승차 기점",
    "destination": "终点 終點 終点 终止 迄站 訖站 迄點 訖點 到达 到達 到着 结束 結束 还车 還車 归还 歸還 下车 下車 "
    "出站 目的地 返却 終了 降車 着地 반납 도착 종료 하차 종점 목적지",
    "lon": "经度 経度 經度 경도",
    "lat": "纬度 緯度 위도",
    "time": "时间 時間 时刻 時刻 日時 일시 시간 시각",
    "date": "日期 日付 年月日 日 날짜 일자 일",
    "hour": "小时 小時 时段 時段 時間帯 时 時 시간대 시",
    "month": "月份 月 월",
    "year": "年份 年 연도 년도 년",
    "duration": "时长 時長 時數 用时 利用時間 所要時間 이용시간 사용시간 소요시간",
    "id": "编号 編號 代码 代碼 代號 编码 番号 コード 번호 코드 아이디",
    "place": "站点 站點 场站 場站 车站 車站 租賃站 网点 站 ポート ステーション ゾーン 駅 "
    "대여소 정류장 정류소 스테이션 행정동",
    "name": "名称 名稱 站名 名前 名 명칭 이름 명",
    "count": "次数 次數 数量 數量 人次 人数 人數 流量 订单数 订单量 出行量 交易量 件数 回数 トリップ数 "
    "건수 횟수 통행량 통행수",
    "vehicle": "车辆 車輛 单车 自行車 車両 自転車 자전거 차량",
    "trip": "订单 訂單 行程 轨迹 軌跡 トリップ",
}
_MEANINGS: dict[str, set[str]] = {}
for _meaning, _words in (*_VOCABULARY.items(), *_UNSPACED.items()):
    for _word in _words.split():
        _MEANINGS.setdefault(_word, set()).add(_meaning)
_FILLERS = {"trip", "tpep", "lpep", "the", "of", "up", "off", "gps", "wgs", "utm", "utc", "local", "ride"}
#: The longest word wins: 대여소 is a station, though 대여 is a start. One character is a word only if it is left over.
_UNSPACED_WORDS = sorted((w for w in " ".join(_UNSPACED.values()).split() if len(w) > 1), key=len, reverse=True)
_WORD_IN_RUN = re.compile("|".join([*_UNSPACED_WORDS, r"(?<=[\u3040-\ud7a3])[A-Za-z]+|[A-Za-z]+(?=[\u3040-\ud7a3])"]))
_VOICING_MARKS = "\u3099\u309a"  # of Japanese kana; unlike accents, nobody leaves them out
_WEAK_SIDES = {"rental", "rent", "o", "d", "do", "to", "home", "work", "대여", "租借"}
_NUMBERED_SIDES = {"1": "origin", "2": "destination", "a": "origin", "b": "destination"}
_UNNAMED = {"column", "col", "field", "unnamed", "v", "var"}


@cache
def words(header: str) -> tuple[str, ...]:
    """'PULocationID' gives pu, location, id; 'starttime' gives start, time."""
    text = "".join(
        c for c in unicodedata.normalize("NFKD", header) if c in _VOICING_MARKS or not unicodedata.combining(c)
    )
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFC", text))
    text = _WORD_IN_RUN.sub(r" \g<0> ", text)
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
    """ "origin", "destination" or None. A trailing 1, 2, a or b counts, as in lat1 and zone_b, but not in column 2."""
    found = meanings(header) & {"origin", "destination"}
    if len(found) == 2:  # the longer word decides, as in "Rental end"
        found = _meanings_of(tuple(word for word in words(header) if word not in _WEAK_SIDES)) & found
    if len(found) == 1:
        return found.pop()
    parts = words(header)
    return None if found or len(parts) < 2 or parts[0] in _UNNAMED else _NUMBERED_SIDES.get(parts[-1])
