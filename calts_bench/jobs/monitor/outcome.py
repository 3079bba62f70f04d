"""A monitoring run's results, in each form that a run hands out."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.basics.names import RunKind
from calts_bench.jobs.monitor.drift import Change
from calts_bench.jobs.monitor.results import MonitorResults, evaluate_record
from calts_bench.output.csv_export import write_csv
from calts_bench.output.junit import Case
from calts_bench.output.terminal import show_verdict
from calts_bench.record.folder import write_file
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures

KIND = RunKind("monitor")
BASELINE_NAME = "baseline.json"


class MonitorOutcome(MonitorResults):
    def to_json(self) -> dict[str, Any]:
        return {
            **self.summary.sealed(self.journal_checksum),
            "started": self.started,
            "records_baseline": self.recording,
            "baseline_recorded": self.baseline.recorded if self.baseline else None,
            "usable_share": self.usable_share,
            "excursions_mhz": [[one.start_mhz, one.stop_mhz] for one in self.excursions],
            "unusable": [asdict(stretch) for stretch in self.unusable],
            "notes": list(self.notes),
        }

    def show(self, console: Console) -> None:
        console.print(
            Text("\nBaseline" if self.recording else "\nMonitoring (this is no validation)", "italic")
        )
        for line in self.lines:
            console.print(Text(f"- {line}"), soft_wrap=True)
        show_verdict(console, self.verdict, self.simulated)

    def cases(self) -> list[Case]:
        name = "baseline is usable" if self.recording else "change since the baseline"
        return [Case(name, self.verdict, " ".join(self.lines))]

    def save(self, folder: Path) -> None:
        if self.baseline and (self.verdict == "pass" or not self.recording):
            write_file(folder / BASELINE_NAME, self.baseline.to_text())
        rows = (asdict(point) | {"simulated": self.simulated} for point in self.points)
        write_csv(folder / "results.csv", (*Change.__dataclass_fields__, "simulated"), rows)

    def figures(self) -> Figures:
        if self.points:
            from calts_bench.jobs.monitor.plots import monitor_figure

            yield "monitor.png", monitor_figure(self)


def conclude(record: Record) -> MonitorOutcome:
    return MonitorOutcome(**vars(evaluate_record(record)))
