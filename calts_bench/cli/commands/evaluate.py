"""`evaluate`: a verdict from a recorded run or from typed readings."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.file_options import ColumnOption, EncodingOption, file_choices
from calts_bench.cli.options import JsonFlag, JunitFile
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError


@command(Task.VALIDATE, 30)
def evaluate(
    source: Annotated[
        Path, typer.Argument(metavar="DIR|READINGS", help="A run folder, or a table: CSV, xlsx, xls or ods.")
    ],
    height_scans: Annotated[Path | None, typer.Option(metavar="FILE", help="Typed height scans.")] = None,
    frequency_scans: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Typed frequency scans.")
    ] = None,
    bench_file: Annotated[
        Path | None, typer.Option("--bench", metavar="BENCH", help="Default: the nominal set-up.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the typed readings as a run, for a report.")
    ] = None,
    column: ColumnOption = None,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Judge a recorded run, or typed readings."""
    from calts_bench.cli.finishing import finish
    from calts_bench.jobs import stored
    from calts_bench.jobs.validation import typed
    from calts_bench.record.replay import JOURNAL_NAME
    from calts_bench.theory.progress import shown_on_stderr

    source = source.parent if source.name == JOURNAL_NAME else source
    choices = file_choices(column, encoding)
    with shown_on_stderr():
        if not source.is_dir():
            run = typed.evaluate_readings(
                source,
                height_scans=height_scans,
                frequency_scans=frequency_scans,
                bench=bench_file,
                out=out,
                columns=choices.columns,
                encoding=choices.encoding,
            )
        elif height_scans or frequency_scans or bench_file or out or column or encoding:
            raise InputError(
                f"{source}: a run is judged from its journal alone. Leave out --height-scans, "
                "--frequency-scans, --bench, --out, --column and --encoding; they are for typed readings."
            )
        else:
            run = stored.refreshed(source)
    finish(run, as_json, junit)
