"""SCPI as an instrument reads it: headers in short and long form, compound lines, numbers with units."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)")
_MULTIPLIERS = {
    "HZ": {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9},
    "S": {"S": 1.0, "MS": 1e-3, "US": 1e-6},
    "DB": {"DB": 1.0, "DBM": 1.0},
    "": {},
}


class ScpiError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)
        self.code = code
        self.text = text


def short_form(keyword: str) -> str:
    return re.sub("[a-z]", "", keyword)


@cache
def header_pattern(notation: str) -> re.Pattern[str]:
    """Compile a manual's notation, such as `[SENSe1]:BANDwidth|BWIDth[:RESolution]`.

    A trailing 1 may be left out; `#` stands for any numeric suffix, which is captured.
    """
    if notation.startswith("*"):
        return re.compile(re.escape(notation))
    pattern = ""
    for bracket, keywords, suffix in re.findall(r"(\[?):?([A-Za-z|]+)([#\d]?)", notation):
        forms = "|".join(f"{short_form(keyword)}|{keyword.upper()}" for keyword in keywords.split("|"))
        node = f":(?:{forms})" + {"#": r"(\d*)", "1": "1?"}.get(suffix, suffix)
        pattern += f"(?:{node})?" if bracket else node
    return re.compile(pattern + (r"\?" if notation.endswith("?") else ""))


@lru_cache(maxsize=512)  # Most lines are the same few queries.
def commands_in(line: str) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Each full header with its arguments. After ";" a header continues the previous one's path."""
    path, commands = "", []
    for command in _split(line, ";"):
        header, *rest = command.split(None, 1)
        header = header.upper()
        if not header.startswith("*"):
            header = header if header.startswith(":") else f"{path}:{header}"
            path = header.rpartition(":")[0]
        commands.append((header, tuple(_split(rest[0], ",")) if rest else ()))
    return tuple(commands)


def _split(text: str, separator: str) -> list[str]:
    parts = re.findall(rf"""(?:'[^']*'|"[^"]*"|[^{separator}])+""", text)
    return [part.strip() for part in parts if part.strip()]


def argument(arguments: Sequence[str], index: int = 0) -> str:
    if index >= len(arguments):
        raise ScpiError(-109, "Missing parameter")
    return arguments[index]


def to_number(text: str, unit: str, low: float, high: float) -> float:
    text = text.upper()
    if text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if text.startswith("MIN") else high
    if not (match := _NUMBER.fullmatch(text)):
        raise ScpiError(-104, "Data type error")
    if match[2] and match[2] not in _MULTIPLIERS[unit]:
        raise ScpiError(-131, "Invalid suffix")
    value = float(match[1]) * _MULTIPLIERS[unit].get(match[2], 1.0)
    if not low <= value <= high:
        raise ScpiError(-222, "Data out of range")
    return value


def to_keyword(text: str, keywords: Sequence[str]) -> str:
    """The short form of whichever keyword is meant."""
    for keyword in keywords:
        if text.upper() in (short_form(keyword), keyword.upper()):
            return short_form(keyword)
    raise ScpiError(-224, "Illegal parameter value")


def to_switch(text: str) -> bool:
    return to_keyword(text.removeprefix("+"), ("ON", "OFF", "1", "0")) in ("ON", "1")


def to_string(text: str) -> str:
    if len(text) < 2 or text[0] not in "'\"" or text[-1] != text[0]:
        raise ScpiError(-151, "Invalid string data")
    return text[1:-1].replace(2 * text[0], text[0])


def block(content: bytes, digits: int | None = None) -> bytes:
    length = str(len(content)).zfill(digits or 1)
    return f"#{len(length)}{length}".encode() + content
