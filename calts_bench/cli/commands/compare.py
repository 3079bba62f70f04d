"""`compare`: two validations, point by point."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import JsonFlag, JunitFile, exit_with, human_console, print_json, quantity
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError


@command(Task.KEEP, 40)
def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="The reference: last year's run, or the CALTS's.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The run to compare with it.")],
    limit: Annotated[
        str | None,
        typer.Option(metavar="DB", help="Each difference must be smaller. Without it, no verdict."),
    ] = None,
    plot: Annotated[Path, typer.Option(metavar="FILE", help=".png, .svg or .pdf.")] = Path("comparison.png"),
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Compare two validations point by point."""
    from calts_bench.jobs.compare import results as comparison
    from calts_bench.jobs.compare.plots import comparison_figure
    from calts_bench.output.junit import write_junit
    from calts_bench.output.plotting import save_plot
    from calts_bench.theory.progress import shown_on_stderr

    limit_db = quantity("--limit", limit, "dB") if limit is not None else None
    if limit_db is not None and not 0 < limit_db <= 100:
        raise InputError(f"--limit: {limit} is out of range; give more than 0 and at most 100 dB.")
    if junit and limit_db is None:
        raise InputError("--junit: it holds a verdict, which needs --limit.")
    with shown_on_stderr():
        found = comparison.compare(a, b, limit_db)
    console = human_console(as_json)
    found.show(console)
    if junit:
        write_junit(junit, "calts-bench compare", found.cases(), simulated=found.simulated)
    save_plot(comparison_figure(found), plot)
    console.print(f"Plot: {plot}", soft_wrap=True)
    if as_json:
        print_json(found.to_json() | {"plot": str(plot)})
    exit_with(found.verdict or "pass")
