"""A balun's verdict for the terminal and for JUnit."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.balun.qualification import Qualification
from calts_bench.output.junit import Case
from calts_bench.output.terminal import STATUS_STYLES, status_text
from calts_bench.runner.outcome import OutcomeOf


def show_verdict(console: Console, notes: Sequence[str], verdict: Verdict, simulated: bool) -> None:
    for note in notes:
        console.print(Text(note), soft_wrap=True)
    mark = " (SIMULATED: no real balun was measured)" if simulated else ""
    console.print(Text.assemble("Verdict: ", (verdict.upper(), STATUS_STYLES[verdict]), mark))


def show_qualification(console: Console, result: Qualification) -> None:
    start_mhz, stop_mhz = result.band_mhz
    console.print(Text(result.three_port.name, "bold"), soft_wrap=True)
    console.print(f"Band: {start_mhz:g} to {stop_mhz:g} MHz, {len(result.points)} measured points")
    table = Table(
        "Quantity", "Limit", "Worst", "At MHz", "Misses", "Status", box=box.SIMPLE_HEAD, pad_edge=False
    )
    for check in result.checks:
        table.add_row(
            check.quantity.title,
            check.quantity.limit,
            check.worst_text,
            f"{check.worst.frequency_mhz:g}",
            str(check.points_outside),
            status_text(check.status),
        )
    console.print(table)
    worst = result.checks[0].worst
    console.print(f"Z_AB where the VSWR is worst: {worst.z_ohm.real:.1f}{worst.z_ohm.imag:+.1f}j ohm")
    show_verdict(console, (*result.gaps, *result.notes), result.verdict, result.three_port.simulated)


def qualification_cases(result: Qualification) -> list[Case]:
    cases = [
        Case(
            check.quantity.title,
            check.status,
            f"worst {check.worst_text} at {check.worst.frequency_mhz:g} MHz; limit: {check.quantity.limit}",
        )
        for check in result.checks
    ]
    band = "Band {:g} to {:g} MHz is covered".format(*result.band_mhz)
    return [*cases, Case(band, "missing" if result.gaps else "pass", " ".join(result.gaps))]


class QualifiedBalun(OutcomeOf[Qualification]):
    """The outcome of judging files."""

    def show(self, console: Console) -> None:
        show_qualification(console, self.results)

    def cases(self) -> list[Case]:
        return qualification_cases(self.results)
