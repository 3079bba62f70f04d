"""A diagnosis in the terminal, and as JSON."""

from collections.abc import Sequence
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.jobs.diagnose import wording
from calts_bench.jobs.diagnose.observations import Observations
from calts_bench.jobs.diagnose.results import Diagnosis, Finding
from calts_bench.output.terminal import SIMULATED_NOTICE, marked, plain_table

HEADINGS = ("Cause", "Size", "Explains", "Fit")
CAUTION = "A diagnosis is a fit to the readings, not a finding: confirm it. It never changes the verdict."


def ranking_rows(diagnosis: Diagnosis) -> list[tuple[str, str, str, str]]:
    return [
        (
            wording.NAMES[finding.cause],
            wording.size_text(finding.fit, diagnosis.seen),
            "" if finding.cause == "unexplained" else f"{100 * finding.explains:.0f} %",
            standing_text(finding),
        )
        for finding in diagnosis.findings
    ]


def standing_text(finding: Finding) -> str:
    if finding.cause == "unexplained":
        return "nothing fits"
    if finding.fault > 1 and finding.standing == "best":
        return "a second fault"
    return wording.STANDINGS[finding.standing]


def checks(diagnosis: Diagnosis) -> list[str]:
    return [
        f"{wording.NAMES[each.cause]}: {wording.check(each.fit, diagnosis.seen)}"
        for each in diagnosis.to_check
    ]


def advice_lists(diagnosis: Diagnosis) -> list[tuple[str, Sequence[str]]]:
    """Each list that has something in it, with its title."""
    confirming = checks(diagnosis)
    lists = (
        ("To confirm, quickest check first" if len(confirming) > 1 else "To confirm", confirming),
        ("Fault-finding list", fault_finding(diagnosis)),
    )
    return [(title, lines) for title, lines in lists if lines]


def fault_finding(diagnosis: Diagnosis) -> tuple[str, ...]:
    unexplained = any(finding.cause == "unexplained" for finding in diagnosis.findings)
    return wording.FAULT_FINDING if unexplained else ()


def basis(seen: Observations) -> list[str]:
    points, nulls, floors = (len(seen.places(kind)) for kind in ("point", "null", "floor"))
    return [f"Fitted to: points {points}, nulls {nulls}, depths of nulls {floors}.", *seen.left_out]


def show_diagnosis(diagnosis: Diagnosis, console: Console) -> None:
    console.print(Text(wording.headline(diagnosis), "bold"))
    if diagnosis.findings:
        table = plain_table(*HEADINGS, title="Causes, best first", simulated=diagnosis.simulated)
        table.columns[0].justify = table.columns[-1].justify = "left"
        for row in ranking_rows(diagnosis):
            table.add_row(*row)
        console.print()
        console.print(table)
    for title, lines in advice_lists(diagnosis):
        console.print("\n".join([f"{title}:", *(f"- {line}" for line in lines), ""]))
    console.print("\n".join(basis(diagnosis.seen)))
    if diagnosis.findings:
        console.print(CAUTION)
    if diagnosis.simulated:
        console.print(Text(SIMULATED_NOTICE, "bold magenta"))
    console.print(marked(f"The run's verdict: {diagnosis.verdict.upper()}", diagnosis.simulated))


def diagnosis_json(diagnosis: Diagnosis) -> dict[str, Any]:
    return {
        "verdict": diagnosis.verdict,
        "simulated": diagnosis.simulated,
        "summary": wording.headline(diagnosis),
        "causes": [_cause_json(finding, diagnosis) for finding in diagnosis.findings],
        "fault_finding": list(fault_finding(diagnosis)),
        "notes": basis(diagnosis.seen),
    }


def _cause_json(finding: Finding, diagnosis: Diagnosis) -> dict[str, Any]:
    fit, seen, to_check = finding.fit, diagnosis.seen, diagnosis.to_check
    return {
        "cause": fit.cause,
        "size": round(wording.size(fit, seen), 4),
        "unit": wording.unit(fit),
        "check": wording.check(fit, seen),
        "check_order": to_check.index(finding) + 1 if finding in to_check else None,
        "text": wording.statement(fit, seen),
        "explains": round(finding.explains, 3),
        "standing": finding.standing,
        "fault": finding.fault,
        "span_mhz": [round(float(edge_mhz), 3) for edge_mhz in fit.span_mhz] if fit.span_mhz else None,
    }
