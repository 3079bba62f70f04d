"""Tells apart the sites in one folder of runs, so that one site's pass never clears another's failure."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calts_bench.jobs.status.archive import Entry
from calts_bench.record.details import site_key


@dataclass(frozen=True)
class Site:
    """Runs without a name count against every site, but only a pass that names it speaks for it."""

    name: str  # Blank for the site of the validations that name none.
    entries: list[Entry]


def sites_in(entries: Sequence[Entry]) -> list[Site]:
    entries = _with_validations_names(entries)
    names = {site_key(entry.site_name): entry.site_name for entry in entries if entry.site_name}
    sites = [Site(name, _bearing_on(key, entries)) for key, name in names.items()]
    if not names or any(entry.kind == "validation" and not entry.site_name for entry in entries):
        sites.append(Site("", [entry for entry in entries if len(names) < 2 or not entry.site_name]))
    return sites


def _bearing_on(site: str, entries: Sequence[Entry]) -> list[Entry]:
    """A validation with only its bench file's name counts against each site that this bench was used on."""
    benches = {
        site_key(one.bench_site_name) for one in entries if one.is_named and site_key(one.site_name) == site
    }
    return [
        entry
        for entry in entries
        if site_key(entry.site_name) in ("", site)
        or (
            not entry.is_named
            and site_key(entry.bench_site_name) in benches - {""}
            and entry.kind == "validation"
        )
    ]


def _with_validations_names(entries: Sequence[Entry]) -> list[Entry]:
    """A details file may rename a validation's site. Monitoring runs only ever have the bench file's name."""
    validations = [entry for entry in entries if entry.kind == "validation"]
    renamed: dict[str, dict[str, str]] = defaultdict(dict)
    for entry in validations:
        renamed[site_key(entry.bench_site_name)][site_key(entry.site_name)] = entry.site_name

    def named(entry: Entry) -> Entry:
        names = list(renamed.get(site_key(entry.site_name), {}).values())
        if entry.kind == "validation" or not (entry.site_name and names):
            return entry
        return replace(entry, site_name=names[0] if len(names) == 1 else "")

    return [named(entry) for entry in entries]
