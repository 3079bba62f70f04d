"""A chain check's results, in each form that a run hands out."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from rich.console import Console

from calts_bench.jobs.chain import text
from calts_bench.jobs.chain.model import TITLES, ChainCheckResult
from calts_bench.jobs.chain.results import ChainResults, evaluate_chain
from calts_bench.output.junit import Case
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures


class ChainOutcome(ChainResults):
    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "receiver_uncertainty_db": self.receiver_uncertainty_db,
            "checks": [_check_json(check) for check in self.checks],
            "notes": text.remarks(self),
        }

    def show(self, console: Console) -> None:
        text.show_results(self, console)

    def cases(self) -> list[Case]:
        return [Case(TITLES[check.name].lower(), check.status, _detail(check)) for check in self.checks]

    def save(self, folder: Path) -> None:
        """results.json holds every sample."""

    def figures(self) -> Figures:
        if any(check.samples for check in self.checks):
            from calts_bench.jobs.chain.plots import chain_figure

            yield "chain.png", chain_figure(self)


def conclude(record: Record) -> ChainOutcome:
    return ChainOutcome(**vars(evaluate_chain(record)))


def _check_json(check: ChainCheckResult) -> dict[str, Any]:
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


def _detail(check: ChainCheckResult) -> str:
    value, frequency, limit = text.figures(check)
    judged = f"{value} at {frequency} MHz; limit {limit}." if value else ""
    return " ".join(filter(None, (judged, check.remedy, check.note)))
