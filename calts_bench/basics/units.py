"""Quantities as people type them. Units stop here: the rest of the code uses plain floats."""

import cmath
import math
import re
import unicodedata
from functools import cache
from typing import Any

DBUV_AT_0_DBM = 90 + 10 * math.log10(50)

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d_]{0,20}|%|°)")
# Nobody means millihertz here, so these ignore case.
_SPELLINGS = {unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "GHz", "dB", "dBm", "dBuV", "ohm")}
_SPELLINGS |= {"dbµv": "dBuV", "dbμv": "dBuV", "ω": "ohm", "ohms": "ohm", "°": "deg"}
_SIGNS = str.maketrans({**dict.fromkeys("−–—‐‑‒", "-"), "’": "'", **dict.fromkeys("\u200b\u200e\u200f", "")})
_DIMENSIONLESS = {"%": ("percent", "ppm"), "deg": ("degree", "degrees", "rad", "mrad")}


def plain_signs(text: str) -> str:
    """Any dash as a minus, and signs such as ㎒ or full-width digits as ordinary letters and digits."""
    if text.isascii():
        return text.strip()
    # NFKC would turn 10² into 102.
    plain = (
        each if unicodedata.category(each) == "No" else unicodedata.normalize("NFKC", each) for each in text
    )
    return "".join(plain).translate(_SIGNS).strip()


def parse_quantity(text: str, unit: str, *, bare: bool = False) -> float:
    """The value of `text` in `unit`. With `bare`, a number alone is taken to be in that unit.

    Raises ValueError with the cause; the caller adds the place.
    """
    plain = plain_signs(text.replace("º", "°").replace("˚", "°"))
    plain = re.sub(r"^(?:±|\+/-) ?|(?<=^[-+]) ", "", re.sub(r"(?i)db ?\(([μu]v|m)\)$", r"dB\1", plain))
    match = _QUANTITY.fullmatch(plain)
    if not match or not math.isfinite(number := float(match[1])):
        hint = " (use a decimal point, not a comma)" if "," in text else ""
        # 1,000 could be a thousand, so it gets no mended form.
        is_decimal = re.fullmatch(r"[-+]?\d+,(\d{1,2}|\d{4,})\s*[^\W\d_]+", plain)
        example = plain.replace(",", ".") if is_decimal else f"1.5 {unit}"
        raise ValueError(f'{text!r} is not a number with a unit{hint}; write it like "{example}"')
    given = _SPELLINGS.get(match[2].lower(), match[2])
    if not given and not bare:
        raise ValueError(f'{text!r} has no unit; write "{match[1]} {unit}"')
    if given in ("", unit):
        return number
    if (given, unit) == ("dBuV", "dBm"):
        return number - DBUV_AT_0_DBM
    # To pint, angles and ratios are alike dimensionless.
    convertible = given in _DIMENSIONLESS[unit] if unit in _DIMENSIONLESS else "dB" not in given + unit
    converted = _convert(number, given, unit) if convertible else None
    if converted is None:
        raise ValueError(f"{text!r} has the wrong unit; give it in {unit}")
    return converted


def parse_impedance(text: str) -> complex:
    """An impedance in ohms, such as `98+3j`, `98 + j3` or `100 ohm`."""
    compact = re.sub(r"(?i)\s|ohms?$|[ΩΩ]$", "", plain_signs(text))
    try:
        impedance_ohm = complex(re.sub(r"[ji]([\d.]+)$|(?<=\d)i$", r"\1j", compact))
    except ValueError:
        raise ValueError(f'{text!r} is not an impedance; write it like "98+3j ohm"') from None
    if not cmath.isfinite(impedance_ohm) or not 0 < impedance_ohm.real <= abs(impedance_ohm) <= 1e4:
        raise ValueError(f"{text!r} is not a balun's impedance; give a positive real part, up to 10000 ohm")
    return impedance_ohm


def _convert(number: float, given: str, unit: str) -> float | None:
    import pint

    try:
        value = float(_registry().Quantity(number, given).to(unit).magnitude)
    except (pint.PintError, ValueError, ArithmeticError):
        return None
    # 150 cm must be exactly 1.5 m, or it would miss a table row or a limit.
    return float(f"{value:.12g}") if math.isfinite(value) else None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
