"""`diagnose`: the likely causes of a validation's deviations."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import JsonFlag, RunFolder, human_console, print_json
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import CaltsError, InputError

_PLOT_NAME = "diagnosis.png"


@command(Task.EXPLAIN, 5)
def diagnose(
    folder: RunFolder,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f".png, .svg or .pdf. Default: {_PLOT_NAME} in DIR.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Say why a validation fails, and what to check.

    It never changes a verdict, and exits 0 whatever that is.
    """
    from calts_bench.jobs.diagnose import results, text
    from calts_bench.jobs.diagnose.plots import diagnosis_figure
    from calts_bench.jobs.validation.outcome import KIND
    from calts_bench.jobs.validation.results.evaluation import evaluate_record
    from calts_bench.output.plotting import save_plot
    from calts_bench.record.replay import JOURNAL_NAME, read_record
    from calts_bench.theory.progress import shown_on_stderr

    folder = folder.parent if folder.name == JOURNAL_NAME else folder
    if folder.is_file():
        raise InputError(
            f"{folder}: this is a file, not a run folder. For typed readings, first make a run: "
            f'calts-bench evaluate "{folder}" --out DIR'
        )
    record = read_record(folder)
    if record.header.kind != KIND:
        raise InputError(f"{folder}: this is a {record.header.kind} run. Give the folder of a validation.")
    with shown_on_stderr():
        diagnosis = results.diagnose(record, evaluate_record(record))
    console = human_console(as_json)
    text.show_diagnosis(diagnosis, console)
    saved = None
    if diagnosis.seen.rows:
        try:
            save_plot(diagnosis_figure(diagnosis), plot or folder / _PLOT_NAME)
            saved = str(plot or folder / _PLOT_NAME)
            console.print(f"Plot: {saved}", soft_wrap=True)
        except (CaltsError, OSError) as error:
            if plot:
                raise
            # An archived run may be read-only.
            print(f"Warning: the plot was not saved ({error}). Use --plot FILE.", file=sys.stderr)
    if as_json:
        print_json(text.diagnosis_json(diagnosis) | {"plot": saved})
