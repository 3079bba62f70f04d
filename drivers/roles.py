"""What procedures may ask of an instrument.

Setters return the value read back. A fault that outlasts the driver's retries raises InstrumentError.
`rf_off` and `stop` may be called from any thread, and straight after an interrupted call.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from calts_bench.basics.names import Role

SIMULATOR_MARK = "CALTS-SIM"

# Called with (role, direction, text) for all that crosses a link: ">" sent, "<" received, "!" note.
Traffic = Callable[[str, str, str], None]


def full_address(address: str) -> str:
    """A plain HOST:PORT is a raw socket. "COM3:9600" and "GPIB0:19" are slips, not hosts."""
    address = address.strip()
    is_plain = re.fullmatch(r"(?i)(?!(com|gpib|asrl|usb|tcpip)\d*:)([\w.-]+|\[[\da-f:.]+\]):\d+", address)
    return f"tcp://{address}" if is_plain else address


@dataclass(frozen=True)
class Endpoint:
    """How to reach one instrument."""

    role: Role
    address: str
    family: str = "auto"
    timeout_s: float = 5.0
    visa_library: str = "@py"
    baud: int | None = None
    profile_name: str = ""
    profile_text: str = ""  # A TOML command profile; it replaces `family`.
    gpib_adapter: str = ""  # The port of a Prologix or AR488, for GPIB0 addresses.

    def __post_init__(self) -> None:
        object.__setattr__(self, "address", full_address(self.address))


@dataclass(frozen=True)
class MastOptions:
    min_height_m: float = 1.0
    max_height_m: float = 4.0
    axis: str = ""  # Blank: the family's usual one.
    tolerance_m: float = 0.01
    settle_s: float = 0.5
    poll_s: float = 0.1
    start_timeout_s: float = 4.0  # Also the longest standstill short of the target.
    move_timeout_s: float = 120.0
    turning_s: float = 10.0


@dataclass(frozen=True)
class Identity:
    family: str
    idn: str
    vendor: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""

    @property
    def simulated(self) -> bool:
        return SIMULATOR_MARK in self.idn.upper()


@dataclass(frozen=True)
class ReceiverRange:
    """The settings that must not change between Vr1, Vs and Vr2. None: the instrument has no such setting."""

    bandwidth_hz: float
    measuring_time_s: float | None = None
    attenuation_db: float | None = None
    reference_level_dbm: float | None = None


@dataclass(frozen=True)
class Sweep:
    frequency_mhz: NDArray[np.float64]
    values: NDArray[np.complex128]  # Shape (points,) for S21, or (points, ports, ports).

    @property
    def gain_db(self) -> NDArray[np.float64]:
        """An exact zero stays finite."""
        return np.asarray(20 * np.log10(np.maximum(np.abs(self.values), 1e-15)))


class Instrument(Protocol):
    """Opening one only identifies it: nothing radiates, moves or is reset."""

    @property
    def identity(self) -> Identity: ...

    def pending_errors(self) -> list[str]:
        """Read out and clear the error queue."""

    def close(self) -> None: ...


class RfInstrument(Instrument, Protocol):
    @property
    def cautions(self) -> list[str]:
        """What has come up so far that the user should know, though the work can go on."""

    def rehearse(self) -> None:
        """Once it is prepared and tuned: try the queries that a run needs, without radiating."""


class Source(RfInstrument, Protocol):
    def prepare(self) -> None:
        """RF off and unmodulated; frequency and level then mean what comes out."""

    def set_frequency_mhz(self, frequency_mhz: float) -> float: ...

    def set_level_dbm(self, level_dbm: float) -> float: ...

    def level_dbm(self) -> float: ...

    def rf_on(self) -> None: ...

    def rf_off(self) -> None: ...

    def is_rf_on(self) -> bool:
        """Only asks."""

    def check_output(self) -> bool:
        """Raise unless the output is on and levelled. False if it may not have been so a moment ago."""


class Receiver(RfInstrument, Protocol):
    def prepare(self, wanted: ReceiverRange) -> ReceiverRange: ...

    def range(self) -> ReceiverRange:
        """Read the settings back from the instrument."""

    def tune_mhz(self, frequency_mhz: float) -> float: ...

    def read_dbm(self) -> float:
        """One fresh, finite reading that was not overloaded."""


class Vna(RfInstrument, Protocol):
    """`source` and `receiver` are CW views of port 1 and port 2; level, bandwidth and RF are set there."""

    @property
    def source(self) -> Source: ...

    @property
    def receiver(self) -> Receiver: ...

    @property
    def unfit_as_receiver(self) -> str:
        """Why `receiver` and `sweep_background` refuse on this model; blank if they do not."""

    def port_count(self) -> int: ...

    def check_calibration(self, ports: Sequence[int]) -> str | None:
        """The user's calibration in the VNA's own words, or None if it cannot tell which ports are covered.

        Raises if `measure_ports` would not give the bare, fully corrected network. It does not radiate.
        """

    def sweep_s21(self, start_mhz: float, stop_mhz: float, points: int) -> Sweep:
        """A linear sweep. Afterwards the CW views must be tuned again."""

    def sweep_background(self, start_mhz: float, stop_mhz: float, points: int) -> Sweep:
        """With RF off: what port 2 receives, scaled so that it compares with `sweep_s21`."""

    def measure_ports(self, ports: Sequence[int]) -> Sweep:
        """All S-parameters of `ports`, on the user's own calibrated sweep, which stays as it is."""


class Mast(Instrument, Protocol):
    on_height: Callable[[float], None]  # Told each height read, for display.

    def height_m(self) -> float: ...

    def limits_m(self) -> tuple[float, float] | None:
        """The controller's own lower and upper limit, where it tells them."""

    def is_horizontal(self) -> bool | None:
        """None where the controller does not tell."""

    def polarisation(self) -> Literal["horizontal", "vertical", "unknown"] | None:
        """Unknown on bypass and in mid-turn. None where the controller does not tell."""

    def move_to(self, height_m: float, cancelled: Callable[[], bool] = ...) -> float:
        """Return the height reached. Stops the mast before raising; Interrupted once `cancelled()`."""

    def turn(self, horizontal: bool, cancelled: Callable[[], bool] = ...) -> None:
        """Only at rest. Returns once the turn has had its time."""

    def stop(self) -> None: ...


class Attenuator(RfInstrument, Protocol):
    def set_db(self, attenuation_db: float) -> float: ...
