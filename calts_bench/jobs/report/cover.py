"""The page that is signed."""

from calts_bench.jobs.report.annex_statement import final_statement, verdict_words
from calts_bench.jobs.validation.report.findings import Account
from calts_bench.jobs.validation.report.subject import STANDARD, Subject
from calts_bench.output.documents.issuing import Edition, edition_rows
from calts_bench.output.documents.model import NO_VALUE, Cover, Facts, Text, Toned

TITLE = "Site validation report"
_ABSENT = Toned("not supplied", "doubt")
_SMALL_PRINT = (
    "The results relate only to the site named here, in the state described in a6 and a7, and to the "
    "frequencies measured. This report may be reproduced only in full."
)


def cover(account: Account, edition: Edition) -> Cover:
    subject = account.subject
    details = subject.details
    rows: list[tuple[Text, Text]] = [
        *edition_rows(edition, details.report_number),
        ("Site address", details.site_address.strip() or _ABSENT),
        ("Owner", details.owner.strip() or _ABSENT),
        ("Measured", _span(subject)),
        ("Report issued", str(subject.issued)),
    ]
    if account.supports_compliance:
        rows.append(("Valid until", str(account.valid_until) if account.valid_until else _ABSENT))
    rows += [("Status", Toned(f"{text} See the summary.", "doubt")) for text in account.texts("drafts")]
    return Cover(
        laboratory=details.laboratory,
        laboratory_address=details.laboratory_address,
        title=TITLE,
        subtitle=f"Antenna calibration test site (CALTS)\n{STANDARD}, 4.6 and Annex F",
        site=details.site_name,
        verdict=verdict_words(account),
        statement=final_statement(account),
        facts=Facts(rows),
        small_print=_SMALL_PRINT,
        signatories=[
            (
                "For the owner (a2)",
                details.owner_signatory.strip() or details.owner.strip().split("\n")[0][:100],
            ),
            ("For this report (a3)", details.responsible),
            ("For the validation (a4)", details.validated_by),
        ],
    )


def _span(subject: Subject) -> Text:
    if not subject.results.effort.readings:
        return NO_VALUE
    if not subject.completed:
        return _ABSENT
    return " to ".join(dict.fromkeys((str(subject.began), str(subject.completed))))
