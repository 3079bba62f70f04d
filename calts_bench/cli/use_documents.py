"""Writes and presents the certificates of a calibration, and the report of an NSA measurement."""

import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from rich.console import Console

from calts_bench.cli.finishing import finish
from calts_bench.cli.options import human_console, print_json
from calts_bench.errors import CaltsError
from calts_bench.jobs import stored
from calts_bench.jobs.antennas.outcome import KIND as CALIBRATION
from calts_bench.jobs.common.height_scan.counting import is_typed
from calts_bench.jobs.nsa.outcome import KIND as NSA
from calts_bench.output.junit import Case, write_junit
from calts_bench.output.terminal import marked
from calts_bench.record.details import EXAMPLE_SITE_OPTION
from calts_bench.record.journal import reopened_journal
from calts_bench.record.replay import read_record
from calts_bench.runner.engine import Run, concluded

if TYPE_CHECKING:
    from calts_bench.jobs.common.height_scan.documents import Written


@dataclass(frozen=True)
class Documents:
    run: Run  # As it stands once they are written.
    written: list["Written"]
    warnings: list[str]

    @property
    def is_calibration(self) -> bool:
        return self.run.record.header.kind == CALIBRATION

    def to_json(self) -> dict[str, Any]:
        if not self.is_calibration:
            return self.written[0].to_json()
        return {
            "draft": any(one.draft for one in self.written),
            "certificates": [one.to_json() for one in self.written],
        }


def is_for(folder: Path) -> bool:
    return read_record(folder).header.kind in (CALIBRATION, NSA)


def write_documents(
    folder: Path,
    details: Path | None = None,
    because: str = "",
    site_runs: Path | None = None,
    encoding: str = "",
) -> Documents:
    from calts_bench.jobs.antennas.certificate import certificates
    from calts_bench.jobs.common.height_scan.documents import write_papers
    from calts_bench.jobs.nsa.report import nsa_report
    from calts_bench.output.documents.details_file import supply_details

    with reopened_journal(folder) as journal:
        record = journal.record
        warnings = (
            supply_details(journal, details, encoding)
            if details or EXAMPLE_SITE_OPTION in record.header.options
            else []
        )
        papers = (
            certificates(journal, site_runs) if record.header.kind == CALIBRATION else [nsa_report(record)]
        )
        written = write_papers(journal, papers, because)
        run = concluded(record, stored.conclude)
    fonts = (one.published.warning for one in written if one.published.warning)
    return Documents(run, written, [*warnings, *dict.fromkeys(fonts)])


def finish_with_documents(run: Run, as_json: bool, junit: Path | None) -> NoReturn:
    """They are written first, because looking up the site's validation adds to the results."""
    if run.error or not run.folder:
        finish(run, as_json, junit, just_measured=not is_typed(run.record))
    try:
        documents = write_documents(run.folder)
    except CaltsError as error:
        finish(replace(stored.evaluate(run.folder), error=error), as_json, junit)
    finish(documents.run, as_json, junit, documents=partial(_present, documents))


def report(
    folder: Path,
    details: Path | None,
    encoding: str,
    because: str,
    site_runs: Path | None,
    as_json: bool,
    junit: Path | None,
) -> None:
    """What the `report` command does for these runs."""
    documents = write_documents(folder, details, because, site_runs, encoding)
    run, console = documents.run, human_console(as_json)
    if run.error:
        raise run.error
    if not documents.is_calibration:
        console.print(marked(f"Verdict: {run.verdict.upper()}", run.outcome.simulated))
    files = _present(documents, folder, console)
    if junit:
        own = [
            Case(
                one.published.pdf.stem,
                "draft" if one.draft else "pass",
                "; ".join(gap.text for gap in one.missing),
            )
            for one in documents.written
        ]
        write_junit(
            junit, "calts-bench report", [*run.outcome.cases(), *own], simulated=run.outcome.simulated
        )
    if as_json:
        print_json(
            {
                "verdict": run.verdict,
                "simulated": run.outcome.simulated,
                **files,
                "warnings": documents.warnings,
            }
        )


def _present(documents: Documents, folder: Path, console: Console) -> dict[str, Any]:
    noun = "Certificate" if documents.is_calibration else "Report"
    gaps = list(dict.fromkeys(gap for one in documents.written for gap in one.missing))
    lines = []
    if gaps and not documents.run.outcome.simulated:
        lines.append("DRAFT. Missing:")
        lines += [f"  {gap.text}" + (f" [{gap.key}]" if gap.key else "") for gap in gaps]
        if any(gap.key for gap in gaps):
            lines.append(f'Supply the keys in brackets with: calts-bench report "{folder}" --details FILE')
    for one in documents.written:
        name = f"{noun} (draft)" if one.draft else noun
        lines += [f"{name}: {one.published.html}", f"{name}: {one.published.pdf}"]
    console.print("\n".join(lines), soft_wrap=True)
    for warning in documents.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return documents.to_json()
