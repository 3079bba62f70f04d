"""A chain check's results in words."""

from rich.console import Console

from calts_bench.jobs.chain.model import TITLES, ChainCheckResult
from calts_bench.jobs.chain.results import ChainResults
from calts_bench.output.terminal import plain_table, show_verdict, status_text

HEADINGS = ("Check", "Worst", "At, MHz", "Limit", "Status")


def figures(check: ChainCheckResult) -> tuple[str, str, str]:
    """The worst value, its frequency and its limit."""
    worst = check.worst
    if worst is None:
        return "", "", ""
    form = {"leakage": ".1f", "noise_margin": ".1f", "frequency_offset": ".2f"}.get(check.name, ".3f")
    bound = "< " if worst.under_noise else ""
    relation = {"noise_margin": "≥ ", "frequency_offset": "±", "drift": "< "}.get(check.name, "≤ ")
    return (
        f"{bound}{worst.value:{form}} {check.unit}",
        f"{worst.frequency_mhz:g}",
        f"{relation}{worst.limit:.3g} {check.unit}",
    )


def remarks(results: ChainResults) -> list[str]:
    """Remedies and notes. One that serves several checks is given once."""
    titles: dict[str, list[str]] = {}
    for check in results.checks:
        for text in filter(None, (check.remedy, check.note)):
            titles.setdefault(text, []).append(TITLES[check.name])
    return [f"{', '.join(names)}: {text}" for text, names in titles.items()]


def show_results(results: ChainResults, console: Console) -> None:
    table = plain_table(*HEADINGS, title="Measuring chain", simulated=results.simulated)
    table.columns[0].justify = "left"
    for check in results.checks:
        table.add_row(TITLES[check.name], *figures(check), status_text(check.status))
    console.print()
    console.print(table)
    for line in remarks(results):
        console.print(f"- {line}")
    if (measured_db := results.receiver_uncertainty_db) is not None:
        console.print(
            f"Measured ΔSA_r: {measured_db:.3f} dB. To cite this run, give its folder as `run` under [chain] "
            "in the bench file. The plots are in its chain.png."
        )
    show_verdict(console, results.verdict, results.simulated)
