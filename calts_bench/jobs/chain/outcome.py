"""A chain check's results, in each form that a run hands out."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rich.console import Console

from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.chain import text
from calts_bench.jobs.chain.model import TITLES, Check
from calts_bench.jobs.chain.results import KIND, ChainResults, evaluate_chain
from calts_bench.output.junit import Case
from calts_bench.record.folder import write_file
from calts_bench.record.replay import Record

__all__ = ["KIND", "ChainOutcome", "conclude"]


@dataclass(frozen=True)
class ChainOutcome:
    results: ChainResults

    @property
    def verdict(self) -> Verdict:
        return self.results.verdict

    @property
    def simulated(self) -> bool:
        return self.results.simulated

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "receiver_uncertainty_db": self.results.receiver_uncertainty_db,
            "checks": [_check_json(check) for check in self.results.checks],
        }

    def show(self, console: Console) -> None:
        text.show_results(self.results, console)

    def cases(self) -> list[Case]:
        return [
            Case(TITLES[check.name].lower(), check.status, _detail(check)) for check in self.results.checks
        ]

    def save(self, folder: Path) -> None:
        if any(check.samples for check in self.results.checks):
            from calts_bench.jobs.chain.plots import chain_figure
            from calts_bench.output.plotting import png_bytes

            write_file(folder / "chain.png", png_bytes(chain_figure(self.results)))


def conclude(record: Record) -> ChainOutcome:
    return ChainOutcome(evaluate_chain(record))


def _check_json(check: Check) -> dict[str, Any]:
    worst = check.worst
    return {
        "check": check.name,
        "status": check.status,
        "value": worst.value if worst else None,
        "limit": worst.limit if worst else None,
        "unit": check.unit,
        "frequency_mhz": worst.frequency_mhz if worst else None,
        "remedy": check.remedy,
        "note": check.note,
        "samples": [asdict(sample) for sample in check.samples],
    }


def _detail(check: Check) -> str:
    value, frequency, limit = text.figures(check)
    judged = f"{value} at {frequency} MHz; limit {limit}." if value else ""
    return " ".join(filter(None, (judged, check.remedy, check.note)))
