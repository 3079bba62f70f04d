"""Keeping a site valid: `status`, `dismiss`, `baseline`, `monitor` and `compare`."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import BenchFile, OutFolder, RunFolder
from calts_bench.cli.output import Output, Printing
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError


@command(Task.KEEP, 10)
def status(
    runs: Annotated[
        Path, typer.Argument(metavar="[RUNS_DIR]", help="The folder that holds one site's runs.")
    ] = Path("runs"),
    *,
    date: Annotated[str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="Default: today.")] = None,
    bench: Annotated[
        Path | None, typer.Option("--bench", metavar="BENCH", help="For its current calibration dates.")
    ] = None,
    warn_days: Annotated[
        int, typer.Option(metavar="N", min=0, max=3660, help="Warn this long before something expires.")
    ] = 30,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 3 on a warning too.")] = False,
    accept_reservations: Annotated[
        bool, typer.Option("--accept-reservations", help="With --strict: not on the report's reservations.")
    ] = False,
    site: Annotated[str, typer.Option(metavar="NAME", help="Which site, if the folder holds several.")] = "",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the trend: .png, .svg or .pdf.")
    ] = None,
    output: Output,
) -> None:
    """Say whether the site is valid today.

    Exit codes: 0 valid, 1 a measurement failed, 3 expired or not shown to be valid.
    """
    from calts_bench.jobs.status import api

    found = api.status(
        runs,
        date=date,
        bench=bench,
        warn_days=warn_days,
        strict=strict,
        accept_reservations=accept_reservations,
        site=site,
        plot=plot,
    )
    output.finish(found)


@command(Task.KEEP, 15)
def dismiss(
    folder: RunFolder,
    *,
    because: Annotated[str, typer.Option(metavar="TEXT", help="Why the run is mistaken.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Let a dismissed run count again.")] = False,
    output: Printing,
) -> None:
    """Set a mistaken run aside.

    Nothing is deleted. `status` and later reports name the run, with your reason.
    """
    from calts_bench.jobs.stored import api

    output.finish(api.dismiss(folder, because=because, undo=undo))


@command(Task.KEEP, 20)
def baseline(
    bench: BenchFile,
    *,
    out: OutFolder = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace the stored baseline.")] = False,
    session: Session,
    output: Output,
) -> None:
    """Mount the monitor's dipoles, and record its baseline."""
    from calts_bench.jobs.monitor import api

    output.finish(session.run(output, api.baseline, bench, out=out, replace=replace))


@command(Task.KEEP, 30)
def monitor(bench: BenchFile, *, out: OutFolder = None, output: Output) -> None:
    """Compare the site with its baseline, unattended.

    It asks nothing, and is no validation. RF comes on; the mast moves only if the bench file allows that.
    """
    from calts_bench.jobs.monitor import api

    output.finish(api.monitor(bench, out=out))


@command(Task.KEEP, 40)
def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The reference: last year's run, or the CALTS's.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The run to compare with it.")],
    *,
    limit: Annotated[
        str | None,
        typer.Option(metavar="DB", help="Each difference must be smaller. Without it, no verdict."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help=".png, .svg or .pdf. Default: comparison.png.")
    ] = None,
    output: Output,
) -> None:
    """Compare two validations point by point."""
    from calts_bench.jobs.compare import api

    if output.junit and limit is None:
        raise InputError("--junit: it holds a verdict, which needs --limit.")
    output.finish(api.compare(a, b, limit=limit, plot=plot))
