"""Strict parsers for SCPI replies. Each raises ValueError rather than guess: `float` would take "4_2"."""

import math
import re
from collections.abc import Sequence

from calts_bench.drivers.links.faults import PassingFault

DBUV_AT_0_DBM = 90 + 10 * math.log10(50)
HERTZ_PER_UNIT = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}

_NUMBER = re.compile(r" *[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)? *", re.ASCII)
_ERROR = re.compile(r" *([-+]?\d+) *(?:,.*)?")
_NO_ERROR = re.compile(r'(?i) *"?no errors?"?')
# SCPI writes NaN as 9.91e37 and infinity as 9.9e37.
LARGEST_VALUE = 1e30
_LEVEL_RANGE_DBM = (-300.0, 100.0)


def invalid_value(value: float) -> PassingFault:
    return PassingFault(
        f"it gave {value:g} in place of a valid value",
        "Look for a message on its display, and check that it sweeps and that its self-test passes.",
    )


def fields(reply: str) -> list[str]:
    """The answers to a compound line. An error's text may hold a semicolon too."""
    return re.findall(r'(?:[^;"]+|"[^"]*"|")+', reply) or [reply]


def number(reply: str) -> float:
    if not _NUMBER.fullmatch(reply):
        raise ValueError(reply)
    if not abs(value := float(reply)) < LARGEST_VALUE:
        raise invalid_value(value)
    return value


def numbers(reply: str, count: int | None = None) -> list[float]:
    values = [number(part) for part in reply.split(",")]
    if count not in (None, len(values)):
        raise ValueError(reply)
    return values


def whole(reply: str) -> int:
    """A count or a status register; these may come as `+201` or `2.01E+02`."""
    value = number(reply)
    if value < 0 or not value.is_integer():
        raise ValueError(reply)
    return int(value)


def switch(reply: str) -> bool:
    word = reply.strip().upper().removeprefix("+")
    if word not in ("0", "1", "OFF", "ON"):
        raise ValueError(reply)
    return word in ("1", "ON")


def complete(reply: str) -> None:
    """The reply to *OPC?."""
    if whole(reply) != 1:
        raise ValueError(reply)


def word(reply: str) -> str:
    """A keyword or a short list such as `REAL,+64`, fit to be sent back as a setting."""
    if not re.fullmatch(r"[A-Za-z0-9+\-., ]{1,40}", reply):
        raise ValueError(reply)
    return reply


def error(reply: str) -> str | None:
    """An entry of the error queue, or None for "no error"."""
    if _NO_ERROR.fullmatch(reply):
        return None
    if not (match := _ERROR.fullmatch(reply)):
        raise ValueError(reply)
    return reply.strip() if int(match[1]) else None


def error_code(entry: str) -> int:
    return int(entry.partition(",")[0])


def unquoted(reply: str) -> str:
    if not (match := re.fullmatch(r"""(["'])(.*)\1""", reply)):
        raise ValueError(reply)
    return match[2]


def mean_power_dbm(levels_dbm: Sequence[float]) -> float:
    """The points of a trace share the measuring time, so the reading is their mean power."""
    for level_dbm in (min(levels_dbm), max(levels_dbm)):
        if not _LEVEL_RANGE_DBM[0] < level_dbm < _LEVEL_RANGE_DBM[1]:
            raise invalid_value(level_dbm)
    mean_mw = math.fsum(10 ** (level_dbm / 10) for level_dbm in levels_dbm) / len(levels_dbm)
    return round(10 * math.log10(mean_mw), 9)
