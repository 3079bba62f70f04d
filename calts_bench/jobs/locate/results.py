"""The results of a search for echoes: a pure function of its journal."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from calts_bench.analysis.echoes import Echo, View
from calts_bench.analysis.ellipses import LEAST_PLACEMENTS, Crossings, Spot, cross
from calts_bench.analysis.next_placement import DEFAULT_MARGIN_M, next_placement
from calts_bench.analysis.placements import Placement, unlike_count
from calts_bench.basics.names import RunKind
from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.locate.sweeps import PlacedSweep, at_option, placed_sweeps, touchstone_text, viewed
from calts_bench.output.csv_export import write_csv
from calts_bench.output.junit import Case
from calts_bench.output.terminal import plain_table, show_verdict
from calts_bench.record.events.echoes import EchoSweep
from calts_bench.record.folder import write_file
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND = RunKind("echoes")
MARGIN_OPTION = "margin_m"
PLOT_NAME = "locate.png"
_SENSITIVE_DB = -45.0  # An echo this strong moves a reading by 0.05 dB.
_ECHO_COLUMNS = ("placement", "extra_path_m", "uncertainty_m", "level_db", "ripple_db", "obstacle")


@dataclass(frozen=True)
class LocateOutcome:
    sweeps: tuple[PlacedSweep, ...]
    views: tuple[View, ...]
    crossings: Crossings
    margin_m: float
    simulated: bool
    started: str

    @property
    def is_searched(self) -> bool:
        """Whether enough sweeps were clear enough for no echo to mean something."""
        clear = [view.placement for view in self.views if view.weakest_db <= _SENSITIVE_DB]
        return unlike_count(clear) >= LEAST_PLACEMENTS

    @property
    def verdict(self) -> Verdict:
        if self.crossings.spots:
            return "fail"
        return "pass" if self.is_searched and not self.crossings.unplaced else "incomplete"

    @cached_property
    def proposal(self) -> Placement | None:
        if self.views and (self.crossings.unplaced or self.verdict == "incomplete"):
            return next_placement(self.views, self.crossings, self.margin_m)
        return None

    @property
    def echoes(self) -> list[dict[str, Any]]:
        """Firm ones, and the faint ones that confirm an obstacle."""
        spot_of = {
            detected: number
            for number, spot in enumerate(self.crossings.spots, 1)
            for detected in spot.echoes
        }
        rows = []
        for number, view in enumerate(self.views, start=1):
            for echo in view.echoes:
                if (obstacle := spot_of.get((view, echo))) or echo.is_firm:
                    rows.append(_echo_row(number, echo, obstacle))
        return rows

    @property
    def findings(self) -> list[str]:
        lines = [_described(number, spot) for number, spot in enumerate(self.crossings.spots, start=1)]
        if self.crossings.unplaced:
            lines.append(
                f"Not located: each unplaced echo comes from somewhere on its ellipse, and "
                f"{LEAST_PLACEMENTS} placements with clear echoes must agree on one spot."
            )
        elif self.verdict == "incomplete":
            lines.append(f"No echo so far, but a search takes {LEAST_PLACEMENTS} clear placements.")
        elif self.verdict == "pass":
            lines.append("No echo was found.")
        if proposal := self.proposal:
            lines.append(
                f"Next, sweep with the transmit antenna at ({proposal.tx_x_m:g}, {proposal.tx_y_m:g}) m and "
                f"the receive antenna at ({proposal.rx_x_m:g}, {proposal.rx_y_m:g}) m. Then give "
                f"calts-bench locate all the sweeps, that one with {at_option(proposal)}"
            )
        return lines

    @property
    def notes(self) -> list[str]:
        notes = [
            f"Placement {number} cannot detect an echo below {view.weakest_db:.0f} dB. Check its cables, "
            "raise the level, or lower the VNA's bandwidth."
            for number, view in enumerate(self.views, start=1)
            if view.weakest_db > _SENSITIVE_DB
        ]
        fixed_m = sorted(
            {round(echo.extra_path_m) for view in self.views for echo in view.of_equipment if echo.is_firm}
        )
        if fixed_m:
            notes.append(
                f"Left out: an echo at about {', '.join(map(str, fixed_m))} m that is the same in every "
                "placement, so it is in the cables or the stands. Pads at the baluns cure a cable's."
            )
        if any(echo.extra_path_m < view.blind_m for view, echo in self.crossings.unplaced):
            notes.append(
                "An echo with so short a path can also come from an antenna's height having changed."
            )
        if self.views:
            notes.append(
                "An obstacle near the line between the antennas, or off the elements' ends, can be missed. "
                "The standard sets no limit for echoes; this is not a validation."
            )
        return notes

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "started": self.started,
            "obstacles": [
                {
                    "x_m": spot.x_m,
                    "y_m": spot.y_m,
                    "uncertainty_m": spot.uncertainty_m,
                    "level_db": _level_db(spot),
                }
                for spot in self.crossings.spots
            ],
            "echoes": self.echoes,
            "placements": [
                {
                    **asdict(view.placement),
                    "file": sweep.file or None,
                    "start_mhz": float(sweep.frequency_mhz[0]),
                    "stop_mhz": float(sweep.frequency_mhz[-1]),
                    "weakest_db": view.weakest_db,
                    "blind_m": view.blind_m,
                    "reach_m": float(view.profile.extra_path_m[-1]),
                }
                for sweep, view in zip(self.sweeps, self.views, strict=True)
            ],
            "next_placement": asdict(proposal) if (proposal := self.proposal) else None,
            "notes": [*self.findings, *self.notes],
        }

    def show(self, console: Console) -> None:
        headings = (
            "Placement",
            "Transmit, m",
            "Receive, m",
            "Weakest detectable, dB",
            "Echoes: extra path, level, source",
        )
        table = plain_table(*headings, title="Echoes", simulated=self.simulated)
        table.columns[-1].justify = "left"
        echoes = self.echoes
        for number, view in enumerate(self.views, start=1):
            place = view.placement
            detected = [
                f"{row['extra_path_m']:.1f} m, {row['level_db']:.0f} dB, "
                + (f"obstacle {row['obstacle']}" if row["obstacle"] else "unplaced")
                for row in echoes
                if row["placement"] == number
            ]
            ends = f"{place.tx_x_m:g}, {place.tx_y_m:g}", f"{place.rx_x_m:g}, {place.rx_y_m:g}"
            table.add_row(str(number), *ends, f"{view.weakest_db:.0f}", "\n".join(detected) or "none")
        console.print()
        console.print(table)
        for finding in self.findings:
            console.print(Text(finding, "bold"))
        for note in self.notes:
            console.print(Text(f"- {note}"))
        show_verdict(console, self.verdict, self.simulated)

    def cases(self) -> list[Case]:
        return [Case("search for echoes", self.verdict, " ".join(self.findings))]

    def figure(self) -> "Figure":
        from calts_bench.jobs.locate.plots import plan_figure

        return plan_figure(self.views, self.crossings, self.proposal, self.simulated)

    def save(self, folder: Path) -> None:
        rows = (row | {"simulated": self.simulated} for row in self.echoes)
        write_csv(folder / "results.csv", (*_ECHO_COLUMNS, "simulated"), rows)
        for number, sweep in enumerate(self.sweeps, start=1):
            if not sweep.file:
                write_file(folder / f"placement-{number}.s2p", touchstone_text(sweep, self.simulated))

    def figures(self) -> Figures:
        if self.views:
            yield PLOT_NAME, self.figure()


def conclude(record: Record) -> LocateOutcome:
    sweeps = placed_sweeps(record.of(EchoSweep))
    views = viewed(sweeps)
    margin_m = record.header.options.get(MARGIN_OPTION, DEFAULT_MARGIN_M)
    return LocateOutcome(
        tuple(sweeps), tuple(views), cross(views), margin_m, record.simulated, record.header.time
    )


def _echo_row(placement: int, echo: Echo, obstacle: int | None) -> dict[str, Any]:
    values = (
        placement,
        echo.extra_path_m,
        2 * echo.error_m,
        echo.level_db,
        _ripple_db(echo.level_db),
        obstacle,
    )
    return dict(zip(_ECHO_COLUMNS, values, strict=True))


def _ripple_db(level_db: float) -> float:
    return 20 * math.log10(1 + 10 ** (level_db / 20))


def _level_db(spot: Spot) -> float:
    return max(echo.level_db for _, echo in spot.echoes)


def _described(number: int, spot: Spot) -> str:
    level_db = _level_db(spot)
    return (
        f"Obstacle {number}: look within {spot.uncertainty_m:.1f} m of x = {spot.x_m:.1f} m, "
        f"y = {spot.y_m:.1f} m. Its strongest echo is {level_db:.0f} dB, which moves a reading by about "
        f"±{_ripple_db(level_db):.1g} dB."
    )
