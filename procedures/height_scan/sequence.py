"""Leads through height scans of the maximum, in groups between two direct readings."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from calts_bench.basics import standard
from calts_bench.basics.frequency_lists import spans_text
from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InstrumentError
from calts_bench.procedures.height_scan import steps
from calts_bench.procedures.height_scan.passes import probe_ambient_dbm, read_direct, read_scan
from calts_bench.procedures.height_scan.plan import PlannedScan, ScanPlan
from calts_bench.procedures.operator import Progress
from calts_bench.procedures.station import Station
from calts_bench.procedures.validation.ambient import nearest_clear_mhz
from calts_bench.record.events.height_scan import PassSetAside, Placement
from calts_bench.record.events.validation import FrequencyMoved
from calts_bench.record.replay import Record
from calts_bench.theory.nsa import ScanGeometry


@dataclass(frozen=True)
class DirectReview:
    doubt: str = ""  # Why the connection should be looked over.
    dead: bool = False  # No frequency came through.
    unstable_mhz: tuple[float, ...] = ()  # Among the scans that it closes.


@dataclass(frozen=True)
class ScanReview:
    doubt: str = ""  # Why the antennas should be looked over.
    problems: tuple[str, ...] = ()
    tolerable_dbm: Mapping[float, float] = field(default_factory=dict)  # By nominal frequency, for ambients.
    hopeless_mhz: tuple[float, ...] = ()  # The same settings would give the same result.


class Reviewer(Protocol):
    """The job's view of the journal so far."""

    def wanted_mhz(self) -> dict[Placement, list[float]]:
        """What still needs a scan. One that lacks only its closing direct reading does not."""

    def direct(self, number: int) -> DirectReview: ...

    def scan(self, number: int) -> ScanReview: ...


def moved_frequencies_mhz(record: Record) -> dict[float, float]:
    """Where each nominal frequency is measured now, if not at itself."""
    return {move.nominal_mhz: move.frequency_mhz for move in record.of(FrequencyMoved)}


class MaximumScans:
    def __init__(self, station: Station, plan: ScanPlan, reviewer: Reviewer) -> None:
        self._station, self._plan, self._reviewer = station, plan, reviewer
        self._group = plan.settings.group
        self._tries: Counter[tuple[Placement, float]] = Counter()
        self._scans_made = 0
        self._mounted: tuple[str, str] | None = None
        self._polarisation: Polarisation = "horizontal"
        self._standing: Placement | None = None  # None while the cables are joined.

    def run(self) -> None:
        """Each direct reading closes one group and opens the next."""
        while True:
            self._join_cables()
            unstable_mhz = self._read_direct().unstable_mhz
            if unstable_mhz and self._to_do():
                self._group = 1
                self._station.ask(
                    steps.improve_stability(spans_text(unstable_mhz, self._plan.frequencies_mhz))
                )
                self._read_direct()
            if not (scans := self._to_do()):
                return
            for scan in scans[: self._group]:
                if self._measure(scan):
                    break  # A frequency has moved, and has no direct reading yet.

    def _join_cables(self) -> None:
        """The last walk also leaves the antennas horizontal, so that the next job may lower the mast."""
        step = steps.join_cables()
        turned = not self._to_do() and self._station.turn_antennas(
            "horizontal", step.lines, action=step.action
        )
        if not turned:
            self._station.ask(step)
        self._standing = None

    def _to_do(self) -> list[PlannedScan]:
        limit = self._station.bench.procedure.max_attempts
        return self._plan.scans(
            {
                placement: [mhz for mhz in wanted_mhz if self._tries[placement, mhz] < limit]
                for placement, wanted_mhz in self._reviewer.wanted_mhz().items()
            }
        )

    def _read_direct(self) -> DirectReview:
        station = self._station
        moves = station.journal.record.of(FrequencyMoved)
        frequencies_mhz = sorted({*self._plan.frequencies_mhz, *(move.frequency_mhz for move in moves)})
        number = read_direct(station, frequencies_mhz)
        review = self._reviewer.direct(number)
        if review.doubt:
            station.ask(steps.check_cables(review.doubt))
            station.journal.write(PassSetAside(number, review.doubt))
            number = read_direct(station, frequencies_mhz)
            review = self._reviewer.direct(number)
        if review.dead:
            station.journal.write(PassSetAside(number, review.doubt))
            raise InstrumentError(
                "vna" if station.uses_vna else "receiver",
                f"with the cables joined, no reading is {standard.NOISE_MARGIN_DB:g} dB above the noise",
                "Check the cables, or raise the level in the bench file.",
            )
        return review

    def _measure(self, scan: PlannedScan) -> bool:
        """Returns whether an ambient moved a frequency."""
        station, placement = self._station, scan.placement
        moved_mhz = moved_frequencies_mhz(station.journal.record)
        frequencies_mhz = [moved_mhz.get(mhz, mhz) for mhz in scan.nominal_mhz]
        self._show_progress()
        self._set_up(scan, frequencies_mhz[0])
        self._polarisation = placement.polarisation
        number = self._scan(scan, frequencies_mhz)
        review = self._reviewer.scan(number)
        if review.doubt:
            check = steps.check_antennas(station.bench, self._plan, placement, review.doubt)
            because = station.ask(check).text.strip()
            if because:
                station.journal.write(PassSetAside(number, because))
                review = self._reviewer.scan(self._scan(scan, frequencies_mhz))
        self._scans_made += 1
        self._tries.update((placement, mhz) for mhz in scan.nominal_mhz)
        for problem in review.problems:
            station.operator.tell(f"{problem}.")
        for nominal_mhz in review.hopeless_mhz:
            self._give_up(placement, nominal_mhz)
        moves = [self._avoid_ambient(*spoilt) for spoilt in review.tolerable_dbm.items()]
        for nominal_mhz, has_moved in zip(review.tolerable_dbm, moves, strict=True):
            if not has_moved:
                self._give_up(placement, nominal_mhz)
        return any(moves)

    def _set_up(self, scan: PlannedScan, tuned_mhz: float) -> None:
        """One walk, unless antennas have to be changed for a vertical scan."""
        station, plan, placement = self._station, self._plan, scan.placement
        mast = station.bench.mast_table
        mounted = (placement.tx, placement.rx)
        if mounted != self._mounted or not plan.serves_all_frequencies(placement):
            station.turn_antennas("horizontal")
            station.ask(steps.mount(station.bench, plan, scan, tuned_mhz))
            self._mounted, self._standing = mounted, placement
            station.turn_antennas(placement.polarisation, heights_m=steps.scan_travel_m(station.bench))
            return
        lines = [] if self._standing else [steps.RECONNECT]
        least_vertical_m = mast.lowest_vertical_m(mast.assumed_length_m)
        if placement.tx_height_m < least_vertical_m and self._polarisation == "vertical":
            lines.append(steps.HORIZONTAL_FIRST)
        step = steps.place(station.bench, plan, placement, (*lines, steps.stance_line(plan, placement)))
        if not station.turn_antennas(placement.polarisation, step.lines, step.heights_m, step.action):
            station.ask(step)
        self._standing = placement

    def _scan(self, scan: PlannedScan, frequencies_mhz: list[float]) -> int:
        station, placement = self._station, scan.placement
        geometry = ScanGeometry(
            placement.polarisation,
            self._plan.settings.distance_m,
            placement.tx_height_m,
            lowest_m=max(standard.RX_HEIGHT_RANGE_M[0], station.lowest_m),
            ripple_to_mhz=self._plan.ripple_to_mhz(placement),
        )
        number = read_scan(station, scan, frequencies_mhz, geometry)
        # Said afterwards, because a message is still on the screen at the next step.
        where = spans_text(scan.nominal_mhz, self._plan.frequencies_mhz)
        station.operator.tell(f"Scan finished: {self._plan.describe(placement)}; {where}.")
        return number

    def _avoid_ambient(self, nominal_mhz: float, tolerable_dbm: float) -> bool:
        """4.4.3.3, with the antenna at the top of its scan, where ambients are strongest."""
        station = self._station
        station.move_mast(standard.RX_HEIGHT_RANGE_M[1])
        clear_mhz = nearest_clear_mhz(nominal_mhz, tolerable_dbm, partial(probe_ambient_dbm, station))
        if clear_mhz is None:
            station.operator.tell(f"No frequency near {nominal_mhz:g} MHz is clear. Resume when one is.")
            return False
        station.journal.write(
            FrequencyMoved(nominal_mhz, clear_mhz, clear_mhz, "an ambient signal covered it")
        )
        station.operator.tell(f"{nominal_mhz:g} MHz moves to {clear_mhz:g} MHz, the nearest clear frequency.")
        return True

    def _give_up(self, placement: Placement, nominal_mhz: float) -> None:
        self._tries[placement, nominal_mhz] = self._station.bench.procedure.max_attempts

    def _show_progress(self) -> None:
        done, simulated = self._scans_made, self._station.journal.record.simulated
        self._station.operator.show(Progress(done, done + len(self._to_do()), simulated=simulated))
