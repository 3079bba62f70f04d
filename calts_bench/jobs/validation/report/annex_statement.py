"""Annex F, h1: the final statement. Only a whole, real and passing validation states compliance."""

from calts_bench.jobs.validation.report.annex_results import SCAN_CRITERIA, UNJUDGED, places, scans_by_kind
from calts_bench.jobs.validation.report.instrument_list import calibration_notes, listed_instruments
from calts_bench.jobs.validation.report.subject import STANDARD, Subject
from calts_bench.output.document import Statement, Tone
from calts_bench.settings.judging import Criteria

_SIMULATED = "This run is simulated, wholly or in part. It says nothing about a real site"


def final_statement(subject: Subject, draft: bool) -> Statement:
    results = subject.results
    tone: Tone
    if results.verdict == "fail":
        site = "simulated site" if results.simulated else "site"
        text = (
            f"The {site} does not comply with the validation criteria of "
            f"{_clause(subject)}. Outside the limit: {'; '.join(places(results, ['fail']))}."
        )
        tone = "fail"
    elif results.verdict != "pass":
        lacking = "; ".join(places(results, UNJUDGED))
        cause = f"Without a valid result: {lacking}." if lacking else "The set-up is not that of 4.4.2."
        text, tone = f"The validation is incomplete, and no statement of compliance is made. {cause}", "doubt"
    elif results.simulated:
        return Statement(f"{_SIMULATED}, and no statement of compliance is made.", "simulated")
    else:
        return _on_a_pass(subject, draft)
    return Statement(f"{_SIMULATED}. {text}", "simulated") if results.simulated else Statement(text, tone)


def _on_a_pass(subject: Subject, draft: bool) -> Statement:
    *first, last = ["(6)", *(SCAN_CRITERIA[kind] for kind in scans_by_kind(subject.results))]
    criteria = f"criteria {', '.join(first)} and {last} of {_clause(subject)}"
    if draft:
        return Statement(
            f"The measurements meet {criteria}. This report is a draft: the statement of compliance is "
            "withheld until what the summary lists as missing is supplied.",
            "doubt",
        )
    sentences = [
        f"The site complies with validation {criteria}, as a calibration test site (CALTS) for horizontal "
        "polarisation from 30 to 1000 MHz.",
        f"This holds until {subject.valid_until}, under the conditions of b3.",
    ]
    if subject.results.departures:
        sentences.append("The departures listed in the summary apply.")
    if any(calibration_notes(listed_instruments(subject))):
        sentences.append("Reservation: an instrument's calibration does not cover its use; see d1.")
    return Statement(" ".join(sentences), "pass")


def _clause(subject: Subject) -> str:
    criteria = subject.bench.criteria
    if criteria == Criteria():
        return f"{STANDARD}, 4.5"
    return (
        f"{STANDARD}, 4.5, with the laboratory's tolerances of {criteria.sa_db:g} dB, "
        f"{criteria.height_m:g} m and {100 * criteria.frequency_rel:g} % in place of the standard's"
    )
