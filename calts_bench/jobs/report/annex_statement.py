"""Annex F, h1: the final statement, which the cover repeats. It is drawn from the findings alone."""

from calts_bench.jobs.report.annex_results import SCAN_CRITERIA
from calts_bench.jobs.validation.report.findings import Account
from calts_bench.jobs.validation.report.subject import STANDARD, Subject
from calts_bench.output.documents.model import Statement, Tone, mhz
from calts_bench.output.terminal import marked
from calts_bench.settings.judging import Criteria

_SIMULATED = "This run is simulated, wholly or in part. It says nothing about a real site"


def verdict_words(account: Account) -> str:
    results = account.subject.results
    if results.verdict != "pass":
        words = results.verdict.upper()
    elif account.texts("withholds"):
        words = "COMPLIANCE WITHHELD"
    elif account.texts("lapses"):
        words = "PASSED, BUT LAPSED"
    else:
        words = "PASS, WITH RESERVATIONS" if account.texts("reserves") else "PASS"
    return marked(words, results.simulated)


def final_statement(account: Account) -> Statement:
    results = account.subject.results
    lines = account.texts("fails", "withholds", "lapses", "reserves", "states")
    text, tone = _conclusion(account)
    if not results.simulated:
        return Statement(text, tone, lines)
    if results.verdict == "pass":
        return Statement(f"{_SIMULATED}, and no statement of compliance is made.", "simulated", lines)
    return Statement(f"{_SIMULATED}. {text}", "simulated", lines)


def _conclusion(account: Account) -> tuple[str, Tone]:
    subject = account.subject
    results = subject.results
    if account.texts("fails"):
        site = "simulated site" if results.simulated else "site"
        return f"The {site} does not comply with the validation criteria of {_clause(subject)}.", "fail"
    if results.verdict != "pass":
        return "The validation is incomplete, and no statement of compliance is made.", "doubt"
    *first, last = ["(6)", *(SCAN_CRITERIA[kind] for kind in results.scans_by_kind)]
    criteria = f"criteria {', '.join(first)} and {last} of {_clause(subject)}"
    if not account.supports_compliance:
        return (
            f"The measurements meet {criteria}, but the site is not validated: the statement of compliance "
            "is withheld, for what follows.",
            "doubt",
        )
    if not account.states_compliance:
        return (
            f"The measurements meet {criteria}. This report is a draft: the statement of compliance is "
            "withheld until what the summary lists as missing is supplied.",
            "doubt",
        )
    frequencies = list(dict.fromkeys(mhz(point.frequency_mhz) for point in results.points))
    subject_to = " It is subject to what follows." if account.texts("lapses", "reserves", "states") else ""
    return (
        f"The site complies with validation {criteria}, as a calibration test site (CALTS) for horizontal "
        f"polarisation at the {len(frequencies)} frequencies measured: {', '.join(frequencies)} MHz. "
        f"This holds until {account.valid_until}, under the conditions of b3, while the instruments of "
        f"d1 stay in calibration and no later check of the site fails.{subject_to}",
        "doubt" if account.texts("lapses", "reserves") else "pass",
    )


def _clause(subject: Subject) -> str:
    if subject.bench.criteria == Criteria():
        return f"{STANDARD}, 4.5"
    return f"{STANDARD}, 4.5, with the laboratory's tolerances in place of the standard's"
