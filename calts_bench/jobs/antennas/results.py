"""Antenna factors from a journal."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from statistics import fmean
from typing import Any

from calts_bench.analysis.curves import Curve
from calts_bench.basics import standard
from calts_bench.basics.frequency_lists import spans_text
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import InputError
from calts_bench.jobs.antennas.budget import budget
from calts_bench.jobs.antennas.factors import Method, gain_dbi
from calts_bench.jobs.antennas.plan import stored_plan
from calts_bench.jobs.common import equipment
from calts_bench.jobs.common.factors.budget import Term, expanded_db
from calts_bench.jobs.common.height_scan.counting import (
    PlannedPoint,
    cells_of,
    evidence_notes,
    gaps,
    history_notes,
    measuring_days,
)
from calts_bench.record.events.height_scan import SiteChecked
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, AntennaLabel, Calibration

STANDARD_OPTION = "standard_factors"
_HIGHEST_GAIN_DBI = 15.0


@dataclass(frozen=True)
class FactorPoint:
    frequency_mhz: float
    af_db_per_m: float
    uncertainty_db: float
    correction_db: float  # For the coupling of dipoles; it is included.
    terms: tuple[Term, ...]

    def to_json(self) -> dict[str, Any]:
        document = asdict(self)
        del document["terms"]
        return document | {"budget_db": {term.name: term.standard_db for term in self.terms}}


@dataclass(frozen=True)
class CalibratedAntenna:
    number: int
    label: AntennaLabel
    points: tuple[FactorPoint, ...]

    @property
    def name(self) -> str:
        return self.label.name or f"Antenna {self.number}"

    @property
    def implausible_mhz(self) -> list[float]:
        return [
            point.frequency_mhz
            for point in self.points
            if gain_dbi(point.frequency_mhz, point.af_db_per_m) > _HIGHEST_GAIN_DBI
        ]

    def curve(self, name: str) -> Curve:
        return Curve(
            name,
            tuple(point.frequency_mhz for point in self.points),
            tuple(point.af_db_per_m for point in self.points),
            tuple(point.uncertainty_db for point in self.points),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "number": self.number,
            **self.label.model_dump(),
            "points": [one.to_json() for one in self.points],
        }


@dataclass(frozen=True)
class Results:
    settings: Calibration
    simulated: bool
    days: tuple[date, date] | None
    antennas: tuple[CalibratedAntenna, ...]
    missing: tuple[str, ...]
    notes: tuple[str, ...]
    site: SiteChecked | None  # None until it has been looked up for these days.

    @property
    def verdict(self) -> Verdict:
        """A calibration has no limit to miss: "pass" says that it is complete."""
        return "incomplete" if self.missing else "pass"

    @property
    def frequencies_mhz(self) -> list[float]:
        return [point.frequency_mhz for point in self.antennas[0].points]

    @property
    def uncovered_mhz(self) -> list[float]:
        """4.2.2. A validation says nothing of vertical polarisation."""
        site = self.site if self.settings.polarisation == "horizontal" else None
        return [mhz for mhz in self.frequencies_mhz if not (site and site.covers(mhz))]

    def to_json(self) -> dict[str, Any]:
        settings, site = self.settings, self.site
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "method": settings.method,
            "polarisation": settings.polarisation,
            "distance_m": settings.distance_m,
            "tx_height_m": settings.tx_height_m,
            "measured_on": str(self.days[-1]) if self.days else None,
            "antennas": [antenna.to_json() for antenna in self.antennas],
            "site_valid": bool(site and site.valid),
            "validation": site.validation if site and site.validation else None,
            "uncovered_mhz": self.uncovered_mhz,
            "missing": list(self.missing),
            "notes": list(self.notes),
        }


def evaluate_record(record: Record) -> Results:
    settings, plan = stored_plan(record)
    stored = record.header.options.get(STANDARD_OPTION)
    method = Method(settings, record.bench, Curve.from_json(stored) if stored else None)
    cells = cells_of(record, plan)
    days = measuring_days(record, cells)
    site = _site_on(record, days)
    site_db = max(site.tolerance_db if site else 0.0, standard.SA_TOLERANCE_DB)
    by_frequency: dict[float, list[PlannedPoint]] = defaultdict(list)
    for cell in cells:
        by_frequency[cell.nominal_mhz].append(cell)
    lacking = [(cell.placement, cell.nominal_mhz, cell.lacking) for cell in cells if cell.lacking]
    rows = []
    for nominal_mhz, pairs in by_frequency.items():
        if not any(cell.lacking for cell in pairs):
            try:
                rows.append(_points(method, pairs, site_db))
            except InputError as error:
                lacking.append((pairs[0].placement, nominal_mhz, str(error).rstrip(".")))
    rows.sort(key=lambda row: row[0].frequency_mhz)
    antennas = tuple(
        CalibratedAntenna(place + 1, label, tuple(row[place] for row in rows))
        for place, label in enumerate(settings.labels)
    )
    return Results(
        settings,
        record.simulated or _standard_is_simulated(method),
        days,
        antennas,
        tuple(f"{line}." for line in gaps(plan, lacking)),
        (*_doubts(antennas), *history_notes(record, plan, cells), *evidence_notes(record)),
        site,
    )


def _points(method: Method, pairs: Sequence[PlannedPoint], site_db: float) -> list[FactorPoint]:
    """One for each antenna."""
    first = pairs[0].counted[0]
    losses_db = [fmean(one.loss_db for one in cell.counted) for cell in pairs]
    factors_db = method.factors_db_per_m(first.geometry, first.frequency_mhz, losses_db)
    terms = budget(method, pairs, site_db)
    correction_db = method.correction_db(first.geometry, first.frequency_mhz)
    return [
        FactorPoint(first.frequency_mhz, af_db, expanded_db(terms), correction_db, terms)
        for af_db in factors_db
    ]


def _site_on(record: Record, days: tuple[date, date] | None) -> SiteChecked | None:
    """A check made before the run was resumed on another day no longer speaks for it."""
    checks = record.of(SiteChecked)
    return checks[-1] if checks and checks[-1].days == [str(day) for day in days or ()] else None


def _standard_is_simulated(method: Method) -> bool:
    if method.settings.standard == CALCULABLE_DIPOLE:
        balun = equipment.three_port(method.bench, "rx")
        return bool(balun and balun.simulated)
    return bool(method.known and method.known.simulated)


def _doubts(antennas: Sequence[CalibratedAntenna]) -> list[str]:
    return [
        f"{antenna.name} would have a gain over {_HIGHEST_GAIN_DBI:g} dBi at "
        f"{spans_text(antenna.implausible_mhz, [point.frequency_mhz for point in antenna.points])}. "
        "Check the readings, the distance and the transmit height."
        for antenna in antennas
        if antenna.implausible_mhz
    ]
