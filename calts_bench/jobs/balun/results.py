"""The verdict on a balun that was measured on a VNA, from the run's journal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console

from calts_bench.analysis.balun_properties import measured_points
from calts_bench.analysis.port_pairs import PORT_PAIRS, join_pairs
from calts_bench.analysis.threeport import ThreePort
from calts_bench.basics.names import RunKind
from calts_bench.basics.standard import BAND_MHZ
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import InputError
from calts_bench.jobs.balun.qualification import Qualification, qualify
from calts_bench.jobs.balun.text import qualification_cases, show_qualification, show_verdict
from calts_bench.jobs.balun.touchstone_file import touchstone_text
from calts_bench.output.junit import Case
from calts_bench.record.events.balun import CalibrationChecked, PortsMeasured
from calts_bench.record.events.run import Connected
from calts_bench.record.folder import write_file
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures
from calts_bench.settings.antennas import SIDE_NAMES

KIND = RunKind("balun")
# Two connections of a balun differ by about 1; two sweeps of the same connection by the VNA's noise.
_SAME_CONNECTION = 0.01


@dataclass(frozen=True)
class BalunOutcome:
    side: str
    simulated: bool
    qualification: Qualification | None
    lack: str = ""  # Why there is no qualification.
    origin: tuple[str, ...] = ()  # For the head of the Touchstone file.

    @property
    def verdict(self) -> Verdict:
        return self.qualification.verdict if self.qualification else "incomplete"

    @property
    def file_name(self) -> str:
        return f"{self.side}_balun.s3p"

    def to_json(self) -> dict[str, Any]:
        if self.qualification:
            return {**self.qualification.to_json(), "balun": self.side, "touchstone": self.file_name}
        nothing: dict[str, Any] = {"band_mhz": None, "checks": [], "points": [], "touchstone": None}
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "notes": [self.lack],
            "balun": self.side,
            **nothing,
        }

    def show(self, console: Console) -> None:
        if not self.qualification:
            show_verdict(console, [self.lack], self.verdict, self.simulated)
            return
        show_qualification(console, self.qualification)
        console.print(
            f"In the run folder: the plot {self.side}_balun.png, and {self.file_name} "
            f"for baluns.{self.side}.file in the bench file.",
            soft_wrap=True,
        )

    def cases(self) -> list[Case]:
        if self.qualification:
            return qualification_cases(self.qualification)
        return [Case("S-parameters", "missing", self.lack)]

    def save(self, folder: Path) -> None:
        if not self.qualification:
            return
        result = self.qualification
        # The file holds the whole sweep, and may later be used beyond the band that was judged.
        usable = (*result.points, *measured_points(result.three_port, *BAND_MHZ))
        disagreement = [point.disagreement for point in usable if point.disagreement is not None]
        text = touchstone_text(result.three_port, self.origin, max(disagreement, default=None))
        write_file(folder / self.file_name, text)

    def figures(self) -> Figures:
        if result := self.qualification:
            from calts_bench.jobs.balun.plots import balun_figure

            yield (
                f"{self.side}_balun.png",
                balun_figure(result.three_port, result.three_port.name, result.band_mhz),
            )


def conclude(record: Record) -> BalunOutcome:
    options = record.header.options
    side = options["balun"]
    try:
        three_port = _three_port(record.of(PortsMeasured), f"The {SIDE_NAMES[side]} balun", record.simulated)
        qualification = qualify(three_port, options["start_mhz"], options["stop_mhz"])
    except InputError as lack:
        return BalunOutcome(side, record.simulated, None, str(lack))
    checks = record.of(CalibrationChecked)[-1:]
    origin = (
        f"{three_port.name}, measured {record.header.time} by calts-bench {record.header.software}",
        f"VNA: {record.of(Connected)[-1].instruments['vna']['idn']}",
        *map(_calibration_text, checks),
    )
    on_trust = [_calibration_text(check) for check in checks if check.described is None]
    qualification = replace(qualification, notes=(*qualification.notes, *on_trust))
    return BalunOutcome(side, record.simulated, qualification, origin=origin)


def _calibration_text(check: CalibrationChecked) -> str:
    if check.described is None:
        return (
            f"The VNA cannot report its calibration. The operator confirmed a full one of ports "
            f"{_pair_name(check.ports)}, without fixtures or port extensions."
        )
    return f"Calibration, as the VNA reports it: {check.described}"


def _three_port(measurements: Sequence[PortsMeasured], name: str, simulated: bool) -> ThreePort:
    by_ports = {tuple(measured.ports): measured for measured in measurements}
    if any((np.diff(measured.frequency_mhz) <= 0).any() for measured in measurements):
        raise InputError("The VNA's sweep does not rise in frequency. Set a linear sweep and measure again.")
    if whole := by_ports.get((1, 2, 3)):
        return ThreePort(np.array(whole.frequency_mhz), whole.s, name, simulated)
    if missing := [_pair_name(pair) for pair in PORT_PAIRS if pair not in by_ports]:
        raise InputError(f"Not measured: ports {', '.join(missing)}. Measure the balun again.")
    pairs = [by_ports[pair] for pair in PORT_PAIRS]
    for first, second in combinations(pairs, 2):
        both = f"Ports {_pair_name(first.ports)} and {_pair_name(second.ports)}"
        if first.frequency_mhz != second.frequency_mhz:
            raise InputError(f"{both} were measured with different sweeps. Measure again with one sweep.")
        if np.median(np.abs(first.s - second.s).max(axis=(1, 2))) < _SAME_CONNECTION:
            raise InputError(f"{both} gave the same data, as if no cable had been moved. Measure again.")
    s, differences = join_pairs([pair.s for pair in pairs])
    return ThreePort(np.array(pairs[0].frequency_mhz), s, name, simulated, differences.max(axis=1))


def _pair_name(ports: Sequence[int]) -> str:
    return "-".join(map(str, ports))
