"""Ask OpenStreetMap's servers as their policies require: by name, one request at a time, with pauses and a cache."""

from __future__ import annotations

import hashlib
import json
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import requests

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.resources import home

T = TypeVar("T")
Say = Callable[[str], object]

INSTEAD = "or upload a street file (.graphml, .osm or .osm.pbf) instead."
PAUSE_SECONDS = 1.0  # between two requests to a server
REFUSED_PAUSE_SECONDS = 30.0  # after one that it turned away
CACHE_SECONDS = 7 * 24 * 3600
_DEFAULT_PATIENCE = 180.0
_TICK_SECONDS = 1.0  # between reports of progress
_BUSY, _BLOCKED = (429, 503, 504), (403, 406)
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, OverflowError)

_turn = threading.Lock()  # held by whoever waits for a reply, so giving up frees it
_quiet_until: dict[str, float] = {}  # by address, on the monotonic clock


class Request(NamedTuple):
    method: str
    url: str
    fields: Mapping[str, str]


def patience() -> float:
    """How many seconds a server has for its reply."""
    setting = os.environ.get("BEXSP_DOWNLOAD_SECONDS") or _DEFAULT_PATIENCE
    with suppress(ValueError):
        if 0 < (seconds := float(setting)) < math.inf:
            return seconds
    raise InputError(f"BEXSP_DOWNLOAD_SECONDS is '{setting}'. Set it to a number of seconds, such as 180.")


def ask(request: Request, read: Callable[[Any], T], doing: str, say: Say) -> T:
    """What `read` makes of the reply's JSON. A reply is cached only if `read` accepts it."""
    say(doing)
    cached = home() / "downloads" / f"{hashlib.sha256(json.dumps(request).encode()).hexdigest()}.json"
    with suppress(OSError, InputError, *_MALFORMED):  # a missing or damaged copy is fetched again
        if _is_fresh(cached):
            return read(json.loads(cached.read_bytes()))
    with _our_turn(request.url, say):
        content = _fetch(request, doing, say)
    try:
        result = read(json.loads(content))
    except InputError:
        raise
    except _MALFORMED:
        raise _unusable("it is not the data that was asked for") from None
    _keep(cached, content)
    return result


def _is_fresh(path: Path) -> bool:
    return abs(time.time() - path.stat().st_mtime) < CACHE_SECONDS


def _keep(path: Path, content: bytes) -> None:
    """Cache a reply, and clear out the expired ones. The download is good even if this fails."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        for other in path.parent.glob("*.json"):
            if not _is_fresh(other):
                other.unlink()


@contextmanager
def _our_turn(url: str, say: Say) -> Iterator[None]:
    while not _turn.acquire(timeout=_TICK_SECONDS):
        say("Waiting for another download")
    try:
        while (left := _quiet_until.get(url, 0) - time.monotonic()) > 0:
            say(f"Pausing between requests, as OpenStreetMap asks ({math.ceil(left)} s)")
            time.sleep(min(left, _TICK_SECONDS))
        yield
    finally:
        _turn.release()


def _fetch(request: Request, doing: str, say: Say) -> bytes:
    seconds, pause = patience(), PAUSE_SECONDS
    try:
        status, content = _within(seconds, request, lambda waited: say(f"{doing} ({waited:.0f} s)"))
        if status in (*_BUSY, *_BLOCKED):
            pause = max(pause, min(REFUSED_PAUSE_SECONDS, seconds))
    except (requests.Timeout, TimeoutError):
        raise InputError(
            f"The OpenStreetMap server did not answer within {seconds:g} s. Try again later, {INSTEAD}"
        ) from None
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        raise _unusable("it broke off") from None
    except requests.RequestException:
        raise InputError(
            f"OpenStreetMap cannot be reached; this computer seems to be offline. Connect it, {INSTEAD}"
        ) from None
    finally:
        _quiet_until[request.url] = time.monotonic() + pause
    if status in _BUSY:
        raise InputError(f"The OpenStreetMap server is busy ({status}). Try again in a minute, {INSTEAD}")
    if status in _BLOCKED:
        raise InputError(
            f"The OpenStreetMap server has blocked this request ({status}), and repeating it will not help. "
            f"Name another server in BEXSP_OVERPASS_URL or BEXSP_NOMINATIM_URL, {INSTEAD}"
        )
    if status != requests.codes.ok:
        raise _unusable(str(status))
    return content


def _unusable(why: str) -> InputError:
    return InputError(f"The OpenStreetMap server sent no usable reply ({why}). Try again later, {INSTEAD}")


def _within(seconds: float, request: Request, tick: Callable[[float], object]) -> tuple[int, bytes]:
    """A server that trickles its reply defeats the socket's time-out, so the wait has its own clock."""
    reply: Future[tuple[int, bytes]] = Future()
    given_up = threading.Event()

    def run() -> None:
        try:
            reply.set_result(_receive(request, seconds + _TICK_SECONDS, given_up))
        except Exception as error:
            reply.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    started = time.monotonic()
    try:
        while (waited := time.monotonic() - started) < seconds:
            tick(waited)
            if wait([reply], min(_TICK_SECONDS, seconds - waited)).done:
                return reply.result()
    finally:
        given_up.set()
    raise TimeoutError


def _receive(request: Request, timeout: float, given_up: threading.Event) -> tuple[int, bytes]:
    """The status and the content."""
    content = bytearray()
    with requests.request(
        request.method,
        request.url,
        params=request.fields if request.method == "GET" else None,
        data=request.fields if request.method == "POST" else None,
        headers={"User-Agent": _user_agent(), "Accept-Language": "en"},
        timeout=timeout,
        stream=True,
    ) as response:
        for block in response.iter_content(1 << 14):
            if given_up.is_set():
                break
            content += block
            limits.refuse_beyond(limits.FILE_BYTES, len(content), "The reply has {} bytes", "Choose a smaller area.")
        return response.status_code, bytes(content)


def _user_agent() -> str:
    try:
        name = f"bexsp/{version('bexsp')}"
    except PackageNotFoundError:  # a checkout that is not installed
        name = "bexsp"
    return f"{name} (planner of battery-swap stations)"
