"""Builders and helpers that tests share."""

import socket
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
AWKWARD = "<b>x</b> **y** {{7*7}} ${z} `t` \"q\" 'r' \\u =1+1 :smile: </script> 東京 Ωж"


def shared(relative):
    """A file of the optional folder of real data beside the checkout; skips the test without it."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value
