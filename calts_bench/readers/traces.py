"""Traces that spectrum analysers, receivers and VNAs export as text.

Every maker's layout is lines of settings and then rows of numbers, once for each trace. So there is one
reader, which knows the settings by their words.
"""

import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calts_bench.basics.units import DBUV_AT_0_DBM
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import Choices, ColumnError
from calts_bench.readers.tables.columns import UNITS, is_unit, names_sweep
from calts_bench.readers.tables.numbers import SURELY_HERTZ, converted
from calts_bench.readers.tables.words import ANY_UNIT, folded, squash, words_of
from calts_bench.readers.text import decode, plain_line, read_bytes
from calts_bench.readers.touchstone.saved_sweeps import read_sweep

LIMIT_BYTES = 64 * 2**20
LIMIT_POINTS = 1_000_000
LIMIT_VALUES = 6_000_000  # Of all traces in one file.
_LIMIT_SETTINGS = 2_000
_SAMPLE_CHARACTERS = 8192

_SIGNS = re.compile(
    r"(?im)^\W*(?:trace ?(?:mode|type|data|\d)|machine module|[xy][- ](?:axis )?units?\b|data unit)"
    r"|^freq[^\n]{1,12}[;,\t](?:db:|magnitude|ampl?\b)"
)
_STARTS_WITH_NUMBER = re.compile(r'[ \t"]*[-+]?\.?\d')
_LINE = re.compile(r"[^\n]*\n?")
_MODE = re.compile(r"trace ?\d? ?(?:mode|type)")
_FREQUENCY_UNIT = re.compile(r"(?:x|x axis|freq|frequency) units?")
_LEVEL_UNIT = re.compile(r"(?:(?:y|y axis|amplitude|ampl|level|data) )?units?")
_COUNT = re.compile(r"values|(?:(?:number|no|num) of |sweep |trace )?points")
_TRANSDUCER = re.compile(
    r"(?!.*(?:noise|unit|interpolation))"
    r".*\b(?:transducers?|transd|corrections?|antenna factor|isotropic antenna)\b.*"
)
_ARITHMETIC = re.compile(r"(?:trace )?math(?: type| mode| function)?|normali[sz](?:e|ation)(?: state)?")
_OFFSETS = {
    "offset": re.compile(r"(?:(?:ref|reference|level|amplitude|ampl|amp) )*offset(?: db)?"),
    "external gain": re.compile(r"ext(?:ernal)? (?:preamp )?gain(?: db)?"),
    "external attenuation": re.compile(r"ext(?:ernal)? att\w*(?: db)?"),
}
_OFF = ("", "off", "none", "no", "false", "0", "na", "disabled", "inactive")
_MAX_HOLD = re.compile(r"max(?:imum)?h")
_FROZEN = ("view", "blank", "freeze")
_TO_DBM = {"dbm": 0.0, "dbuv": -DBUV_AT_0_DBM, "dbmv": 60 - DBUV_AT_0_DBM}
_FLOOR_DB = -300.0  # In place of minus infinity.


@dataclass(frozen=True, eq=False)
class Trace:
    frequency_mhz: NDArray[np.float64]  # Rising.
    level_db: NDArray[np.float64]
    unit: str  # "dBm", "dB" for S21, or blank where the file states none.
    account: Account
    offsets_db: dict[str, float] = field(default_factory=dict)  # Those that are not 0.
    other_mode: str = ""  # The trace mode, where it cannot have held a maximum.
    simulated: bool = False


@dataclass(frozen=True)
class _Setting:
    line: int
    key: str  # Its words, in lower case.
    cells: Sequence[str]  # The first is the key as written.

    @property
    def values(self) -> list[str]:
        return [cell for cell in self.cells[1:] if cell]


@dataclass
class _Block:
    """Rows of numbers that follow each other, with all the settings above them."""

    line: int
    settings: Sequence[_Setting]
    first_cells: Sequence[str]
    indexes: Sequence[int]  # Of the cells that hold numbers.
    numbers: "array[float]" = field(default_factory=lambda: array("d"))

    @property
    def rows(self) -> int:
        return len(self.numbers) // len(self.indexes)

    def column(self, index: int) -> NDArray[np.float64]:
        return np.frombuffer(self.numbers)[self.indexes.index(index) :: len(self.indexes)]

    def setting(self, key: re.Pattern[str]) -> _Setting | None:
        return next((one for one in reversed(self.settings) if key.fullmatch(one.key) and one.values), None)

    def heading(self, index: int) -> str:
        cells = self.settings[-1].cells if self.settings else [""]
        has_headings = bool(re.match(r"\W*(?:freq|f\b|x\b|stimulus|[kmg]?hz)", folded(cells[0])))
        return cells[index] if has_headings and index < len(cells) and not _is_number(cells[-1]) else ""

    def unit(self, index: int, key: re.Pattern[str]) -> str:
        """Squashed: from the next cell, from the heading, or from a setting."""
        if is_unit(following := [*self.first_cells, ""][index + 1]):
            return squash(following)
        if units := [word for word in words_of(self.heading(index)) if ANY_UNIT.fullmatch(word)]:
            return units[-1]
        return squash(setting.values[0]) if (setting := self.setting(key)) else ""


@dataclass(frozen=True)
class _Candidate:
    """A column of levels."""

    block: _Block
    index: int
    name: str
    mode: str


def read_trace(path: Path, purpose: str, choices: Choices) -> Trace:
    """Of several traces in one file, the one that is chosen, or else the only max-hold trace or S21."""
    if names_sweep(path.name):
        sweep = read_sweep(path, choices.encoding, purpose)
        return Trace(sweep.frequency_mhz, sweep.gain_db, "dB", sweep.account, simulated=sweep.simulated)
    name, data = str(path), read_bytes(path, LIMIT_BYTES)
    checksum, text = sha256(data).hexdigest(), decode(data, name, choices.encoding)
    del data
    settings, blocks = _parse(text, name)
    candidates = _candidates(blocks)
    one, chosen = _pick(candidates, name, choices)
    block = one.block
    unit = _level_unit(one, name)
    _check_untouched(settings, name, unit)
    frequency_mhz = _frequencies_mhz(block, name)
    level_db = np.maximum(block.column(one.index), _FLOOR_DB) + _TO_DBM.get(unit, 0.0)
    if not (is_finite := np.isfinite(level_db)).all():
        raise InputError(
            f"{name}, at {frequency_mhz[~is_finite][0]:g} MHz: the level is no number. Sweep again."
        )
    is_new = np.diff(frequency_mhz, prepend=-1.0) > 0  # A receiver's scan ranges share their edges.
    account = Account(
        purpose,
        name,
        checksum,
        f"a trace from {frequency_mhz[0]:g} to {frequency_mhz[-1]:g} MHz" + (one.mode and f", {one.mode}"),
        block.rows,
        columns={"frequency_mhz": block.heading(0) or "column 1", "level": one.name},
        chosen=chosen,
        left_out=tuple(repr(other.name) for other in candidates if other is not one),
        headings=tuple(other.name for other in candidates),
        names=("level",),
    )
    mode = squash(one.mode)
    return Trace(
        frequency_mhz[is_new],
        level_db[is_new],
        "dBm" if unit in _TO_DBM else "dB" if unit else "",
        account,
        _offsets_db(settings, name),
        "" if _MAX_HOLD.search(mode) or mode in _FROZEN else one.mode,
    )


def is_trace(path: Path) -> bool:
    """By its first lines, for a file that was given as a table."""
    try:
        with Path(path).open("rb") as file:
            start = file.read(_SAMPLE_CHARACTERS)
    except (OSError, ValueError):
        return False
    return names_sweep(Path(path).name) or bool(
        _SIGNS.search(start.replace(b"\0", b"").decode("ascii", "ignore"))
    )


@contextmanager
def naming_a_trace(path: Path, remedy: str) -> Iterator[None]:
    """Where a table is refused because it is a trace, says so."""
    try:
        yield
    except InputError:
        if is_trace(path):
            raise InputError(f"{path}: this is an analyser trace, not a table. {remedy}") from None
        raise


def _parse(text: str, name: str) -> tuple[list[_Setting], list[_Block]]:
    separator = _separator(text, name)
    settings: list[_Setting] = []
    blocks: list[_Block] = []
    block, count = None, 0
    for number, found in enumerate(_LINE.finditer(text), start=1):
        line = found[0]
        if block and _STARTS_WITH_NUMBER.match(line):
            cells = _cells(line, separator)
            try:
                block.numbers.extend([float(cells[index].replace(",", ".")) for index in block.indexes])
            except (ValueError, IndexError):
                if block.rows > 1:
                    raise InputError(
                        f"{name}, line {number}: this row is damaged or cut short. Export the trace again."
                    ) from None
            else:
                count += len(block.indexes)
                if count > LIMIT_VALUES or block.rows > LIMIT_POINTS:
                    limit = (
                        f"{LIMIT_POINTS} points" if block.rows > LIMIT_POINTS else f"{LIMIT_VALUES} values"
                    )
                    raise InputError(
                        f"{name}: more than the limit of {limit}. Export one trace, with fewer points."
                    )
                continue
        cells = [plain_line(cell[:200]) for cell in _cells(line[:4000], separator)]
        indexes = [index for index, cell in enumerate(cells) if _is_number(cell)]
        if len(indexes) > 1 and indexes[0] == 0:
            block = _Block(number, settings[:], cells, indexes)
            block.numbers.extend(float(cells[index].replace(",", ".")) for index in indexes)
            blocks.append(block)
        elif any(cells):
            block = None
            settings.append(_setting(number, cells))
        if len(settings) + len(blocks) > _LIMIT_SETTINGS:
            raise InputError(
                f"{name}: more than the limit of {_LIMIT_SETTINGS} lines of settings. "
                "Check that it is a trace."
            )
    # A lone row among the settings, such as a Keysight analyser's options, is no trace.
    while len(blocks) > 1 and blocks[0].rows == 1 and blocks[1].line > blocks[0].line + 3:
        del blocks[0]
    if not blocks:
        raise _no_rows(name)
    return settings, blocks


def _no_rows(name: str) -> InputError:
    return InputError(f"{name}: no rows of frequency and level found. Export the trace as CSV or ASCII text.")


def _separator(text: str, name: str) -> str:
    """Blank for spaces."""
    for sample in (text[-_SAMPLE_CHARACTERS:], text[: 8 * _SAMPLE_CHARACTERS]):
        if rows := [line for line in sample.split("\n")[1:] if _STARTS_WITH_NUMBER.match(line)]:
            row = rows[len(rows) // 2].strip(" \t;,")
            return next((one for one in ";\t" if one in row), "" if re.search(r"\d +[-+]?\d", row) else ",")
    raise _no_rows(name)


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:  # Between commas, a number with a decimal comma is quoted.
        line = re.sub(r'"([^"]*)"', lambda quoted: quoted[1].replace(",", "."), line)
    return (
        line.split(separator or None)
        if separator or _STARTS_WITH_NUMBER.match(line)
        else re.split(r"\s{2,}|(?<=[)\]])\s", line.strip())
    )


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def _setting(number: int, cells: list[str]) -> _Setting:
    while not cells[-1]:
        cells.pop()
    if len(cells) == 1:  # Such as "Trace Mode: Max Hold" or "! DATA UNIT dBm".
        parts = re.split(r"[:=,;]", cells[0])
        cells = parts if len(parts) > 1 or cells[0][0] not in "!#" else cells[0].rsplit(" ", 1)
    return _Setting(number, " ".join(words_of(cells[0])), [cell.strip() for cell in cells])


def _candidates(blocks: Sequence[_Block]) -> list[_Candidate]:
    candidates: list[_Candidate] = []
    for block in blocks:
        indexes = [
            index
            for index in block.indexes[1:]
            if not re.search(r"\b(?:ang|angle|phase|deg)\b", folded(block.heading(index)))
            and not np.array_equal(block.column(index), block.column(0))
        ]
        detector = block.setting(re.compile("(?:trace )?detector"))
        if len(indexes) == 2 and detector and [*map(squash, detector.values)] == ["autopeak"]:
            del indexes[1]  # The smallest value of each point.
        modes = setting.values if (setting := block.setting(_MODE)) else [""]
        for place, index in enumerate(indexes):
            name = block.heading(index)
            if not name or name in [other.name for other in candidates]:
                name = f"trace {len(candidates) + 1}"
            candidates.append(_Candidate(block, index, name, modes[min(place, len(modes) - 1)]))
    return candidates


def _pick(candidates: Sequence[_Candidate], name: str, choices: Choices) -> tuple[_Candidate, dict[str, str]]:
    for key, heading in choices.columns:
        for candidate in candidates:
            if key.lower() == "level" and squash(heading) == squash(candidate.name):
                return candidate, {key: heading}
    held = [one for one in candidates if _MAX_HOLD.search(squash(one.mode))]
    transmitted = [one for one in candidates if re.search(r"db.*s21|s21.*db", squash(one.name))]
    for fitting in (candidates, held, transmitted):
        if len(fitting) == 1:
            return fitting[0], {}
    if not candidates:
        raise _no_rows(name)
    for block in {id(one.block): one.block for one in candidates[1:]}.values():
        if block is not candidates[0].block and block.numbers[0] > candidates[0].block.column(0)[-1]:
            raise InputError(
                f"{name}, line {block.settings[-1].line}: words among the rows. Export the trace again."
            )
    headings = tuple(one.name for one in candidates)
    settings = " or ".join(choices.column_setting("level", heading) for heading in headings[:6])
    raise ColumnError(
        f"{name}: it holds {len(headings)} traces. Say which counts: {settings}.", name, headings, ("level",)
    )


def _level_unit(candidate: _Candidate, name: str) -> str:
    block, heading = candidate.block, squash(candidate.name)
    unit = block.unit(candidate.index, _LEVEL_UNIT)
    if not unit and (reference := block.setting(re.compile("ref(?:erence)? level"))):
        unit = next((word for word in words_of(" ".join(reference.values)) if ANY_UNIT.fullmatch(word)), "")
    if (term := re.search(r"s(\d)(\d)", heading)) and (term[1] == term[2] or unit != "db"):
        raise InputError(
            f"{name}: {candidate.name!r} is no transmission in dB. Export S21 in dB, or as .s2p."
        )
    if re.match(r"db(?:uvperm|mvm|ua|ma|pt|pw|g)", unit):
        raise InputError(
            f"{name}: its unit shows that the analyser has applied a transducer. Turn that off, and measure "
            "again in dBµV or dBm: the antenna factors would count twice."
        )
    if unit not in ("", "db", *_TO_DBM):
        raise InputError(
            f"{name}: its levels are not in dBµV, dBm or dBmV. Set one of those, and export again."
        )
    return unit


def _check_untouched(settings: Sequence[_Setting], name: str, unit: str) -> None:
    for setting in settings:
        if all(squash(value) in _OFF for value in setting.values):
            continue
        shown = f"{setting.cells[0]}: {' '.join(setting.values)}"[:80]
        # On a VNA, the correction is its calibration.
        if _TRANSDUCER.fullmatch(setting.key) and unit != "db":
            raise InputError(
                f"{name}, line {setting.line}: the analyser has applied a transducer or a correction "
                f"({shown!r}). Turn that off, and measure again: the antenna factors would count twice."
            )
        if _ARITHMETIC.fullmatch(setting.key):
            raise InputError(
                f"{name}, line {setting.line}: the analyser has changed the levels ({shown!r}). "
                "Turn that off, and measure again."
            )


def _offsets_db(settings: Sequence[_Setting], name: str) -> dict[str, float]:
    offsets_db = {}
    for what, key in _OFFSETS.items():
        for setting in (one for one in settings if key.fullmatch(one.key) and one.values):
            number = re.match(r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?", setting.values[0].replace("−", "-"))
            if not number and squash(setting.values[0]) not in _OFF:
                raise InputError(
                    f"{name}, line {setting.line}: the {what} is no number. Export the trace again."
                )
            if number and (offset_db := round(float(number[0].replace(",", ".")), 3)):
                offsets_db[what] = offset_db
    return offsets_db


def _frequencies_mhz(block: _Block, name: str) -> NDArray[np.float64]:
    announced = block.setting(_COUNT)
    if announced and announced.values[0].isdecimal() and int(announced.values[0]) != block.rows:
        raise InputError(
            f"{name}, line {announced.line}: it announces {announced.values[0]} points, but {block.rows} "
            "follow. Export the trace again."
        )
    written = block.column(0)
    unit = UNITS["MHz"].get(
        block.unit(0, _FREQUENCY_UNIT) or ("hz" if written.max() >= SURELY_HERTZ else "mhz")
    )
    if unit is None or not np.isfinite(written).all() or (np.diff(written) < 0).any():
        raise InputError(
            f"{name}, line {block.line}: the first column holds no rising frequencies. "
            "Export a sweep over frequency."
        )
    return np.round(written * converted(1.0, unit), 9)  # To the millihertz, so that 0.03 GHz is 30 MHz.
