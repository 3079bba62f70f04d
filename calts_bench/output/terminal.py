"""What all jobs share in the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from calts_bench.analysis.traces import Stretch
from calts_bench.basics.verdicts import Verdict
from calts_bench.output.columns import Column

_MAX_SPANS = 8
STATUS_STYLES = {
    "pass": "green",
    "fail": "bold red",
    "unstable": "yellow",
    "missing": "yellow",
    "incomplete": "yellow",
}
SIMULATED_NOTICE = "SIMULATED: these results say nothing about a real site."


def number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def plain_table(*headings: str, title: str, simulated: bool = False) -> Table:
    table = Table(
        title=Text(marked(title, simulated)),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    for heading in headings:
        table.add_column(heading, justify="right")
    return table


def terminal_table(title: str, items: Iterable[object], *columns: Column, simulated: bool = False) -> Table:
    """A row for each item."""
    table = plain_table(*(column.heading for column in columns), title=title, simulated=simulated)
    for item in items:
        table.add_row(*(column.cell(item, number) for column in columns))
    return table


def marked(text: str, simulated: bool) -> str:
    return f"{text} (SIMULATED)" if simulated else text


def status_text(status: str) -> Text:
    return Text(status, STATUS_STYLES.get(status, "yellow"))


def spans(stretches: Sequence[Stretch], *, with_reasons: bool = True) -> str:
    listed = [f"{one.span} ({one.reason})" if with_reasons else one.span for one in stretches[:_MAX_SPANS]]
    rest = len(stretches) - len(listed)
    return ", ".join(listed) + (f", and {rest} more (see results.json)" if rest else "")


def show_verdict(console: Console, verdict: Verdict, simulated: bool) -> None:
    if simulated:
        console.print(Text(SIMULATED_NOTICE, "bold magenta"))
    mark = " (SIMULATED)" if simulated else ""
    console.print(Text(f"Verdict: {verdict.upper()}{mark}", f"bold {STATUS_STYLES[verdict]}"))
