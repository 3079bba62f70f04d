"""Whether the CALTS was valid while it was used, kept in the journal of the run that used it."""

from datetime import date
from pathlib import Path

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.jobs.status.validity import site_validity
from calts_bench.record.events.height_scan import SiteChecked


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
