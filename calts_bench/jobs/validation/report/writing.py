"""Writes a run's validation report, from its journal alone."""

from dataclasses import asdict, dataclass
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.jobs.validation.outcome import ValidationOutcome, conclude
from calts_bench.jobs.validation.report.composition import compose
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.output.document import Gap, gaps_in
from calts_bench.output.junit import Case
from calts_bench.output.photos import store_photos
from calts_bench.output.rendering import html_page, pdf_file
from calts_bench.record.details import DetailsSupplied, filled_in, supplied_later
from calts_bench.record.folder import write_file
from calts_bench.record.journal import Journal, reopened_journal
from calts_bench.record.replay import journal_sha256, read_record
from calts_bench.runner.outcome import save_results
from calts_bench.settings.details import Details
from calts_bench.settings.toml_file import check_format, read_toml, validated

HTML_NAME, PDF_NAME = "report.html", "report.pdf"
DETAILS_NAME = "details.toml"
DETAILS_FORMAT = 1


@dataclass(frozen=True)
class WrittenReport:
    html: Path
    pdf: Path
    subject: Subject
    missing: tuple[Gap, ...]
    warnings: tuple[str, ...]

    @property
    def draft(self) -> bool:
        return bool(self.missing)

    @property
    def states_compliance(self) -> bool:
        return self.subject.may_comply and not self.draft

    @property
    def details_file(self) -> Path | None:
        """The one that was supplied last, if it is still there."""
        paths = [Path(event.details_file) for event in self.subject.record.of(DetailsSupplied)[-1:]]
        return next((path for path in paths if path.is_file()), None)

    def to_json(self) -> dict[str, Any]:
        subject = self.subject
        return {
            "verdict": subject.results.verdict,
            "simulated": subject.results.simulated,
            "draft": self.draft,
            "states_compliance": self.states_compliance,
            "valid_until": str(subject.valid_until) if subject.valid_until else None,
            "missing": [asdict(gap) for gap in self.missing],
            "warnings": list(self.warnings),
            "html": str(self.html),
            "pdf": str(self.pdf),
            "journal_sha256": subject.journal_sha256,
        }

    def cases(self) -> list[Case]:
        """The validation's, and one for the report itself."""
        lacking = "; ".join(f"{gap.item}: {gap.text}" for gap in self.missing)
        own = Case("report", "draft" if self.draft else "pass", lacking)
        return [*ValidationOutcome(self.subject.results).cases(), own]


def write_report(folder: Path | str, details_file: Path | str | None = None) -> WrittenReport:
    """Details and photos go into the journal first, so that the report's checksum covers them."""
    folder = Path(folder)
    if (kind := read_record(folder).header.kind) != "validation":
        raise InputError(
            f"{folder}: this is a {kind} run, and only a validation has a report. "
            f"Give a validation's folder, or see this run's results with: calts-bench evaluate \"{folder}\""
        )
    path = Path(details_file) if details_file else None
    supplied = filled_in(read_details(path)) if path else {}
    with reopened_journal(folder) as journal:
        record = journal.record
        warnings = _supply(journal, supplied, path) if path else []
        warnings += store_photos(journal, path if supplied else None)
        outcome = conclude(record)
        subject = Subject(record, outcome.results, journal_sha256(folder), datetime.now().astimezone().date())
        document = compose(subject)
        pdf, font_warning = pdf_file(document)
        # The PDF first: it is the one that a viewer may be holding open.
        write_file(folder / PDF_NAME, pdf)
        write_file(folder / HTML_NAME, html_page(document))
        save_results(record, outcome)
    warnings += [font_warning] if font_warning else []
    missing = tuple(gaps_in(document.chapters))
    return WrittenReport(folder / HTML_NAME, folder / PDF_NAME, subject, missing, tuple(warnings))


def _supply(journal: Journal, supplied: dict[str, Any], path: Path) -> list[str]:
    """Returns warnings."""
    earlier = supplied_later(journal.record)
    if not supplied:
        return [f"{path}: nothing is filled in, so the run's details stay as they were."]
    if supplied != earlier:
        journal.write(DetailsSupplied(supplied, str(path.absolute())))
    if dropped := [key for key in earlier if key not in supplied]:
        return [f"{path} replaces the earlier details file, and does not repeat its {', '.join(dropped)}."]
    return []


def offer_details_form(folder: Path) -> Path:
    """A blank details file in the run's folder. One that is there already is left as it is."""
    path = folder / DETAILS_NAME
    if not path.exists():
        write_file(path, files("calts_bench.config").joinpath(DETAILS_NAME).read_bytes())
    return path


def read_details(path: Path) -> Details:
    """A file with a [details] table, such as a bench file, or with that table's keys alone."""
    tables = read_toml(path)
    check_format(tables.pop("format", DETAILS_FORMAT), DETAILS_FORMAT, path)
    if not isinstance(tables.get("details"), dict):
        return validated(Details, tables, str(path))
    if stray := [key for key in tables if key in Details.model_fields]:
        raise InputError(
            f"{path}: {stray[0]}: it is outside [details]. Move it there; "
            f"for a list write [[details.{stray[0]}]]."
        )
    return validated(Details, tables["details"], str(path))
