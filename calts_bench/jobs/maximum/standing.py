"""Whether the CALTS was valid while it was used, kept in the journal of the run that used it."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.jobs.status.validity import site_validity
from calts_bench.jobs.validation.results.points import on_frequency
from calts_bench.record.events import Event


@dataclass(frozen=True)
class SiteChecked(Event):
    """What `status` found. The fields from `validation` on describe the last one that passed."""

    TYPE = "site_checked"
    runs: str
    days: list[str]  # The first and the last of the measurement.
    reasons: list[str]  # Why it was not valid; none if it was.
    validation: str = ""
    report_number: str = ""
    site_name: str = ""
    completed: str = ""
    valid_until: str = ""
    frequencies_mhz: list[float] = field(default_factory=list)
    tolerance_db: float = standard.SA_TOLERANCE_DB

    @property
    def valid(self) -> bool:
        return not self.reasons

    @property
    def citation(self) -> str:
        if not self.validation:
            return "No validation that passed was found"
        site = f" of {self.site_name}" if self.site_name else ""
        period = f", valid until {self.valid_until}" if self.valid_until else ""
        return f"Validation report {self.report_number}{site}, completed {self.completed}{period}"

    def covers(self, frequency_mhz: float) -> bool:
        """4.2.2: a pass speaks only for the frequencies measured."""
        return any(on_frequency(frequency_mhz, mhz) for mhz in self.frequencies_mhz)


def check_site(runs: Path, days: tuple[date, date] | None, site_name: str = "") -> SiteChecked:
    """Valid only if `status` finds it so on both days. With a name, no other site's validation will do."""
    where = str(runs.absolute())
    if days is None:
        return SiteChecked(where, [], ["the day of the measurement is not known"])
    stated = [str(day) for day in days]
    if not runs.is_dir():
        return SiteChecked(
            where, stated, [f"there is no folder {runs.name!r} with the site's runs (--site-runs)"]
        )
    try:
        found = {day: site_validity(runs, day, site_name.strip()) for day in days}
    except InputError as error:
        return SiteChecked(where, stated, [str(error).removeprefix("--site: ")])
    last = found[days[-1]]
    return SiteChecked(
        where,
        stated,
        [
            f"on {day}, {reason}"
            for day, one in found.items()
            if not one.valid
            for reason in one.reasons or ("not valid",)
        ],
        str(last.validation.absolute()) if last.validation else "",
        last.report_number,
        last.site_name,
        str(last.completed or ""),
        str(last.valid_until or ""),
        list(last.frequencies_mhz),
        last.tolerance_db or standard.SA_TOLERANCE_DB,
    )
