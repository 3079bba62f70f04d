"""`status`: is the site valid today?"""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import JsonFlag, JunitFile, exit_with, human_console, print_json
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError


@command(Task.KEEP, 10)
def status(
    runs: Annotated[Path, typer.Argument(metavar="RUNS_DIR", help="The folder that holds one site's runs.")],
    on: Annotated[str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="Default: today.")] = None,
    bench_file: Annotated[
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
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Say whether the site is valid today.

    Exit codes: 0 valid, 1 a measurement failed, 3 expired or not shown to be valid.
    """
    from calts_bench.jobs.status.results import site_status
    from calts_bench.output.junit import write_junit
    from calts_bench.settings.loading import load_bench
    from calts_bench.theory.progress import shown_on_stderr

    try:
        day = date.fromisoformat(on.strip()) if on is not None else None
    except ValueError:
        raise InputError(f"--date: {on!r} is not a date; write it like 2031-05-24.") from None
    bench = load_bench(bench_file) if bench_file else None
    with shown_on_stderr():
        found = site_status(
            runs,
            day,
            bench=bench,
            warn_days=warn_days,
            strict=strict,
            accept_reservations=accept_reservations,
            site=site,
        )
    found.show(human_console(as_json))
    if junit:
        write_junit(junit, "calts-bench status", found.cases())
    if plot:
        from calts_bench.jobs.status.plots import trend_figure
        from calts_bench.output.plotting import save_plot

        save_plot(trend_figure(found), plot)
    if as_json:
        print_json(found.to_json())
    exit_with(found.verdict)
