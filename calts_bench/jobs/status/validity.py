"""What a job that uses the site must know of it: is it valid, by which validation, and where?"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from calts_bench.basics.frequency_lists import on_frequency
from calts_bench.jobs.status.results import site_status
from calts_bench.record.revisions import run_identifier


@dataclass(frozen=True)
class SiteValidity:
    """The fields from `validation` on describe the last one that passed, even if it no longer holds."""

    valid: bool
    headline: str
    reasons: tuple[str, ...]  # Why it is not valid.
    warnings: tuple[str, ...]
    validation: Path | None = None
    report_number: str = ""
    site_name: str = ""
    completed: date | None = None
    valid_until: date | None = None
    frequencies_mhz: tuple[float, ...] = ()
    tolerance_db: float | None = None

    def covers(self, frequency_mhz: float) -> bool:
        """4.2.2: a pass speaks only for the frequencies measured."""
        return self.valid and any(on_frequency(frequency_mhz, mhz) for mhz in self.frequencies_mhz)


def site_validity(runs: Path | str, day: date | None = None, site: str = "") -> SiteValidity:
    status = site_status(runs, day, site=site)
    reasons = tuple(
        f"{check.name}: {check.detail}" for check in status.checks if check.status in ("fail", "incomplete")
    )
    basis = status.evidence.basis
    if basis is None:
        return SiteValidity(status.valid, status.headline, reasons, tuple(status.warnings))
    subject = basis.subject
    # A frequency that was moved away from an ambient stands in for the planned one (4.4.3.3).
    measured_mhz = {mhz for each in subject.results.points for mhz in (each.nominal_mhz, each.frequency_mhz)}
    return SiteValidity(
        status.valid,
        status.headline,
        reasons,
        tuple(status.warnings),
        basis.entry.folder,
        subject.details.report_number.strip() or run_identifier(subject.record),
        subject.details.site_name.strip(),
        subject.completed,
        status.period_end,
        tuple(sorted(measured_mhz)),
        subject.bench.criteria.sa_db,
    )
