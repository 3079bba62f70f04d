"""How a SCPI setting is worded, and how far an instrument may round it."""

from collections.abc import Callable
from dataclasses import dataclass

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.errors import InstrumentError

PLACEHOLDER = "{value}"
FREQUENCY_TOLERANCE_HZ = 1.0
LEVEL_TOLERANCE_DB = 0.03


class SettingError(InstrumentError):
    """The link is sound, but the instrument does not fit what it was given for `setting`."""

    def __init__(self, instrument: str, problem: str, remedy: str, setting: str = "") -> None:
        super().__init__(instrument, problem, remedy)
        self.setting = setting


@dataclass(frozen=True)
class Setting:
    """A number that can be set and read back. `scale` is the instrument's unit in the driver's."""

    command: str
    query: str
    scale: float = 1.0
    parse: Callable[[str], float] = replies.number


def setting(header: str, suffix: str = "") -> Setting:
    return Setting(f"{header} {PLACEHOLDER}{suffix}", f"{header}?")


@dataclass(frozen=True)
class Quantity:
    """How a setting is named in messages, and how far an instrument may round it."""

    name: str
    unit: str
    tolerance: float = 0.0
    ratio: float = 1.0

    def accepts(self, wanted: float, found: float) -> bool:
        return abs(found - wanted) <= self.tolerance or wanted / self.ratio <= found <= wanted * self.ratio


FREQUENCY = Quantity("frequency", "Hz", FREQUENCY_TOLERANCE_HZ)
LEVEL = Quantity("level", "dBm", LEVEL_TOLERANCE_DB)
BANDWIDTH = Quantity("bandwidth", "Hz", ratio=2.0)  # Filters come in steps of 1, 3, 10.


@dataclass(frozen=True)
class Output:
    on: str
    off: str
    query: str


def same_choice(wanted: str, found: str) -> bool:
    """Whether a keyword, switch or number was read back as it was set. A keyword may come in long form."""
    return all(map(_same_field, _plain(wanted).split(","), _plain(found).split(",")))


def _same_field(wanted: str, found: str) -> bool:
    try:
        return replies.number(wanted) == replies.number(found)
    except ValueError:
        return found.startswith(wanted)


def _plain(choice: str) -> str:
    text = choice.upper().replace("+", "").replace(" ", "")
    return {"ON": "1", "OFF": "0"}.get(text, text)
