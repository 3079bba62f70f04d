"""A validation, from its work sheet to its verdict, and the commands that serve any run."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import (
    BENCH_NAME,
    AntennaLength,
    EncodingOption,
    OutFolder,
    ProcedureOptions,
    RunFolder,
    SiteRuns,
    TableOptions,
    UsualBenchFile,
    WarmFlag,
)
from calts_bench.cli.output import Output, Printing
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command

_Cause = Annotated[str, typer.Option(metavar="TEXT", help="What was corrected since an earlier run failed.")]


@command(Task.PREPARE, 30)
def plan(
    bench: UsualBenchFile = BENCH_NAME,
    *,
    procedure: ProcedureOptions,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page to print.")] = None,
    output: Printing,
) -> None:
    """Print the work sheet. No instrument is needed."""
    from calts_bench.jobs.validation import api

    output.finish(api.plan(bench, html=html, **vars(procedure)))


@command(Task.VALIDATE, 10)
def run(
    bench: UsualBenchFile = BENCH_NAME,
    *,
    out: OutFolder = None,
    procedure: ProcedureOptions,
    only: Annotated[
        str | None, typer.Option(metavar="F,F", help="Measure just these frequencies; resume does the rest.")
    ] = None,
    because: _Cause = "",
    warm: WarmFlag = False,
    session: Session,
    output: Output,
) -> None:
    """Validate a site, step by step."""
    from calts_bench.jobs.validation import api

    done = session.run(
        output, api.run, bench, out=out, only=only, because=because, warm=warm, **vars(procedure)
    )
    output.finish(done, briefly=True)


@command(Task.VALIDATE, 20)
def resume(
    folder: RunFolder,
    *,
    redo: Annotated[
        str | None, typer.Option(metavar="F,F", help="Measure these again. The old attempts stay on record.")
    ] = None,
    because: Annotated[
        str,
        typer.Option(
            metavar="TEXT",
            help="What was corrected; without it, the old readings still count. "
            "A changed site needs a new run.",
        ),
    ] = "",
    bench: Annotated[
        Path | None, typer.Option("--bench", metavar="BENCH", help="The bench file, if it has moved.")
    ] = None,
    accept_changes: Annotated[
        bool,
        typer.Option("--accept-changes", help="Go on though an instrument or job table changed."),
    ] = False,
    antenna_length: AntennaLength = None,
    warm: WarmFlag = False,
    session: Session,
    output: Output,
) -> None:
    """Continue an interrupted run."""
    from calts_bench.jobs.stored import api

    session = replace(session, auto=api.is_demo(folder, bench) or session.auto)
    done = session.run(
        output,
        api.resume,
        folder,
        redo=redo,
        because=because,
        bench=bench,
        accept_changes=accept_changes,
        antenna_length=antenna_length,
        warm=warm,
    )
    output.finish(done, briefly=True)


@command(Task.VALIDATE, 30)
def evaluate(
    source: Annotated[
        Path, typer.Argument(metavar="DIR|READINGS", help="A run folder, or a table: CSV, xlsx, xls or ods.")
    ],
    *,
    height_scans: Annotated[Path | None, typer.Option(metavar="FILE", help="Typed height scans.")] = None,
    frequency_scans: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Typed frequency scans.")
    ] = None,
    bench: Annotated[
        Path | None, typer.Option("--bench", metavar="BENCH", help="Default: the nominal set-up.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the typed readings as a run, for a report.")
    ] = None,
    because: _Cause = "",
    table: TableOptions,
    output: Output,
) -> None:
    """Judge a recorded run, or typed readings."""
    from calts_bench.jobs.stored import api

    done = api.evaluate(
        source,
        height_scans=height_scans,
        frequency_scans=frequency_scans,
        bench=bench,
        out=out,
        because=because,
        refresh=True,
        **vars(table),
    )
    output.finish(done)


@command(Task.VALIDATE, 40)
def report(
    folder: RunFolder,
    *,
    details: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Site details, people, period and photos. The run keeps them."),
    ] = None,
    encoding: EncodingOption = None,
    survey: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The survey to cite. Default: the newest beside the run."),
    ] = None,
    draft: Annotated[
        bool, typer.Option("--draft", help="Only preview it, even if nothing is missing.")
    ] = False,
    because: Annotated[
        str,
        typer.Option(
            metavar="TEXT", help="Why it is revised. It also accepts the doubts that a draft has named."
        ),
    ] = "",
    site_runs: SiteRuns = None,
    output: Output,
) -> None:
    """Write a run's report, or its antennas' certificates.

    A whole report is issued as a numbered revision. It exits 0 once written, whatever the verdict.
    """
    from calts_bench.jobs.stored import api

    done = api.report(
        folder,
        details=details,
        encoding=encoding,
        survey=survey,
        draft=draft,
        because=because,
        site_runs=site_runs,
    )
    output.finish(done)
