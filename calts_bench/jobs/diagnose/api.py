"""`diagnose`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich.console import Console

from calts_bench.basics.options import AnyPath, as_path
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import InputError
from calts_bench.jobs.diagnose import results, text
from calts_bench.jobs.validation.outcome import KIND
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.output.junit import Case
from calts_bench.record.folder import run_folder
from calts_bench.record.replay import read_record
from calts_bench.runner.outcome import Result, Written, plotted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_NAME = "diagnosis.png"


@dataclass(frozen=True)
class Diagnosed:
    diagnosis: results.Diagnosis
    verdict: Verdict  # The validation's.
    simulated: bool

    def to_json(self) -> dict[str, Any]:
        return text.diagnosis_json(self.diagnosis)

    def show(self, console: Console) -> None:
        text.show_diagnosis(self.diagnosis, console)

    def cases(self) -> list[Case]:
        return []

    def figure(self) -> "Figure":
        from calts_bench.jobs.diagnose.plots import diagnosis_figure

        return diagnosis_figure(self.diagnosis)


def diagnose(folder: AnyPath, *, plot: AnyPath | None = None) -> Result:
    """Say why a validation fails. It never changes a verdict, and its exit code is 0 whatever that is."""
    folder = run_folder(folder)
    if folder.is_file():
        raise InputError(
            f"{folder}: this is a file, not a run folder. For typed readings, first make a run: "
            f'calts-bench evaluate "{folder}" --out DIR'
        )
    record = read_record(folder)
    if record.header.kind != KIND:
        raise InputError(f"{folder}: this is a {record.header.kind} run. Give the folder of a validation.")
    judged = evaluate_record(record)
    found = Diagnosed(results.diagnose(record, judged), judged.verdict, judged.simulated)
    has_points = found.diagnosis.seen.rows
    written = (
        plotted(found.figure, as_path(plot), folder / PLOT_NAME) if has_points else Written({"plot": None})
    )
    return Result(found, written, own_exit_code=0)
