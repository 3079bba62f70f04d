"""What the survey, the monitor and the comparison share in the terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from calts_bench.report import results_text
from calts_bench.upkeep.traces import Stretch

_MAX_SPANS = 8


def plain_table(*headings: str, title: str, simulated: bool) -> Table:
    return results_text.plain_table(*headings, title=f"{title} (SIMULATED)" if simulated else title)


def status_text(status: str) -> Text:
    return Text(status, results_text.STATUS_STYLES.get(status, "yellow"))


def spans(stretches: Sequence[Stretch], *, with_reasons: bool = True) -> str:
    listed = [f"{one.span} ({one.reason})" if with_reasons else one.span for one in stretches[:_MAX_SPANS]]
    rest = len(stretches) - len(listed)
    return ", ".join(listed) + (f", and {rest} more (see results.json)" if rest else "")


def show_verdict(console: Console, verdict: str, simulated: bool) -> None:
    if simulated:
        console.print(Text(results_text.SIMULATED_NOTICE, "bold magenta"))
    mark = " (SIMULATED)" if simulated else ""
    console.print(Text(f"Verdict: {verdict.upper()}{mark}", f"bold {results_text.STATUS_STYLES[verdict]}"))
