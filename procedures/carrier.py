"""Centres the receiver on the generator's carrier (4.4.4.1 note 3).

Two frequency references are commonly 1 ppm apart, which at 1 GHz is 12 dB down a 1 kHz filter. On that skirt
the slightest wander changes the reading; at the top it does not.
"""

import math
from dataclasses import dataclass, field

from calts_bench.basics.levels import mean_power_db
from calts_bench.procedures.station import Station
from calts_bench.record.events.carrier import CarrierSought
from calts_bench.record.replay import Record

REACH_PPM = 20.0
SHARE_ADVICE = "Feed generator and receiver from one 10 MHz reference"
NOISE_ADVICE = (
    "raise the level; lower the bandwidth only on a VNA, "
    "or with generator and receiver on one 10 MHz reference"
)

_REACH_BANDWIDTHS = 100
_ABOVE_BACKGROUND_DB = 15.0
_BACKGROUND_READINGS = 2
_LEAST_BEND_DB = 0.5  # A Gaussian filter has 3 dB.
_NARROW_PPM = 3.0  # In a wider filter, even 0.2 ppm of wander costs under 0.05 dB.
_NOTABLE_PPM = 0.1
_NOTABLE_BANDWIDTHS = 0.05  # An analogue filter's own centre can be this far out.


def centre_receiver(station: Station, *frequencies_mhz: float) -> CarrierSought | None:
    """Find the carrier at the first of these frequencies that shows it. `station.tune` then follows it.

    Call it with RF off, after a step that announced RF, and with any path between the cables. Returns None,
    and leaves the tuning as it was, if no carrier was found; also on a VNA, which has only one reference.
    """
    if station.uses_vna:
        return None
    for frequency_mhz in frequencies_mhz:
        sought = station.journal.write(_seek(station, frequency_mhz))
        if sought.offset_ppm is not None:
            station.receiver_offset_rel = 1e-6 * sought.offset_ppm
        station.tune(frequency_mhz)
        if sought.offset_ppm is not None:
            return sought
    return None


def wander_matters(sought: CarrierSought) -> bool:
    """Whether the carrier should be found again after each walk to the antennas."""
    return sought.bandwidth_hz < _NARROW_PPM * sought.frequency_mhz


def is_notable(sought: CarrierSought) -> bool:
    """Whether the offset shows that the two instruments have separate references."""
    least_hz = max(_NOTABLE_PPM * sought.frequency_mhz, _NOTABLE_BANDWIDTHS * sought.bandwidth_hz)
    return abs(sought.offset_hz or 0.0) > least_hz


def filter_loss_db(offset_hz: float, bandwidth_hz: float) -> float:
    """What a Gaussian filter takes from a carrier that is not at its centre."""
    return 10 * math.log10(2) * (2 * offset_hz / bandwidth_hz) ** 2


def recorded_offset_ppm(record: Record) -> float | None:
    """As found at the highest frequency, where it is known best. None if no carrier was sought or found."""
    found = [sought for sought in record.of(CarrierSought) if sought.offset_hz is not None]
    return max(reversed(found), key=lambda sought: sought.frequency_mhz).offset_ppm if found else None


def offset_notes(record: Record) -> list[str]:
    """What a reader of any job's results should know of the two references."""
    searches = record.of(CarrierSought)
    if searches and recorded_offset_ppm(record) is None:
        return [f"The receiver found no carrier to centre on. Check the cables. {SHARE_ADVICE}"]
    offsets_ppm = [sought.offset_ppm or 0.0 for sought in searches if is_notable(sought)]
    if not offsets_ppm:
        return []
    return [
        f"The generator's frequency was up to {max(offsets_ppm, key=abs):+.2f} ppm from the receiver's, "
        f"so the receiver was centred on the carrier. {SHARE_ADVICE} if you can"
    ]


def _seek(station: Station, frequency_mhz: float) -> CarrierSought:
    actual_mhz = station.tune(frequency_mhz)
    probe = _Probe(station, actual_mhz, station.receiver.range().bandwidth_hz)
    with station.radiating():
        offset_hz = probe.near_last_place()
        if offset_hz is None:
            offset_hz = probe.anywhere_in_reach()
    # What is still there with RF off is noise, or somebody else's carrier.
    probe.detune(offset_hz)
    background_dbm = mean_power_db([station.read_dbm() for _ in range(_BACKGROUND_READINGS)])
    found = max(probe.values_dbm[-3:]) >= background_dbm + _ABOVE_BACKGROUND_DB
    return CarrierSought(
        actual_mhz,
        probe.bandwidth_hz,
        round(offset_hz, 1) if found else None,
        probe.detunings_hz,
        probe.values_dbm,
        background_dbm,
    )


@dataclass
class _Probe:
    """Moves the receiver across a carrier that stays where it is."""

    station: Station
    frequency_mhz: float
    bandwidth_hz: float
    detunings_hz: list[float] = field(default_factory=list)
    values_dbm: list[float] = field(default_factory=list)

    def near_last_place(self) -> float | None:
        if self.station.receiver_offset_rel is None:
            return None
        last_hz = 1e6 * self.frequency_mhz * self.station.receiver_offset_rel
        top_hz = self._top_hz(last_hz)
        return top_hz if top_hz is not None and abs(top_hz - last_hz) <= self.bandwidth_hz / 4 else None

    def anywhere_in_reach(self) -> float:
        """All of it is read, because the nearest maximum could be a spur or the carrier's phase noise."""
        steps = min(math.ceil(REACH_PPM * self.frequency_mhz / self.bandwidth_hz), _REACH_BANDWIDTHS)
        best_hz = max((step * self.bandwidth_hz for step in range(-steps, steps + 1)), key=self._read)
        # Once is enough for a Gaussian filter; other shapes need the second.
        for _ in range(2):
            top_hz = self._top_hz(best_hz)
            best_hz = best_hz if top_hz is None else top_hz
        return best_hz

    def detune(self, detuning_hz: float) -> None:
        self.station.tune_receiver(self.frequency_mhz + 1e-6 * detuning_hz)

    def _top_hz(self, middle_hz: float) -> float | None:
        """In dB, a filter's top is a parabola. None if these three readings do not bend like one."""
        half_hz = self.bandwidth_hz / 2
        below, middle, above = (self._read(middle_hz + side * half_hz) for side in (-1, 0, 1))
        bend_db = middle - (below + above) / 2
        if bend_db < _LEAST_BEND_DB:
            return None
        return middle_hz + half_hz * min(max((above - below) / (4 * bend_db), -1.0), 1.0)

    def _read(self, detuning_hz: float) -> float:
        self.detune(detuning_hz)
        value_dbm = self.station.read_dbm()
        self.detunings_hz.append(round(detuning_hz, 1))
        self.values_dbm.append(value_dbm)
        return value_dbm
