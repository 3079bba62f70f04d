"""Antenna factors from a journal."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from statistics import fmean
from typing import Any

from calts_bench.analysis.curves import Curve
from calts_bench.basics import standard
from calts_bench.basics.verdicts import Verdict
from calts_bench.errors import InputError
from calts_bench.jobs.antennas.budget import budget
from calts_bench.jobs.antennas.doubts import doubts_about, setup_doubts
from calts_bench.jobs.antennas.factors import Method
from calts_bench.jobs.antennas.plan import kinds_of, stored_plan
from calts_bench.jobs.antennas.previous import previous_curves
from calts_bench.jobs.common import equipment
from calts_bench.jobs.common.factors.budget import Term, expanded_db
from calts_bench.jobs.common.factors.checks import repeat_doubts
from calts_bench.jobs.common.factors.doubts import Doubt, answered, unanswered
from calts_bench.jobs.common.factors.origins import current_accounts
from calts_bench.jobs.common.height_scan.counting import (
    PlannedPoint,
    cells_of,
    evidence_notes,
    gaps,
    history_notes,
    is_typed,
    measuring_days,
)
from calts_bench.jobs.common.height_scan.documents import ASSUMED_OPTION
from calts_bench.readers.account import Account
from calts_bench.record.events.height_scan import SiteChecked
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, AntennaLabel, Calibration

STANDARD_PURPOSE = "the standard antenna's factors"


@dataclass(frozen=True)
class FactorPoint:
    frequency_mhz: float
    af_db_per_m: float
    uncertainty_db: float
    correction_db: float  # It is included: for the coupling of dipoles, or the laboratory's own, negated.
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
    previous: Curve | None

    @property
    def name(self) -> str:
        return self.label.name or f"Antenna {self.number}"

    @property
    def certificate_stem(self) -> str:
        return f"certificate-{self.number}"

    def curve(self, name: str = "") -> Curve:
        return Curve(
            name or f"Antenna {self.number}",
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
    method: Method
    standard_file: Account | None
    assumed: Mapping[str, str]  # The options of the geometry that nobody stated.
    simulated: bool
    days: tuple[date, date] | None
    antennas: tuple[CalibratedAntenna, ...]
    missing: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    notes: tuple[str, ...]
    site: SiteChecked | None  # None until it has been looked up for these days.

    @property
    def settings(self) -> Calibration:
        return self.method.settings

    @property
    def verdict(self) -> Verdict:
        """A calibration has no limit to miss: "pass" says that it is complete, and not in doubt."""
        return "incomplete" if self.missing or unanswered(self.doubts) else "pass"

    @property
    def frequencies_mhz(self) -> list[float]:
        return [point.frequency_mhz for point in self.antennas[0].points]

    @property
    def uncovered_mhz(self) -> list[float]:
        """4.2.2. A validation says nothing of vertical polarisation."""
        site = self.site if self.settings.polarisation == "horizontal" else None
        return [mhz for mhz in self.frequencies_mhz if not (site and site.covers(mhz))]

    def own_suffix(self, antenna: CalibratedAntenna) -> str:
        """After the laboratory's own number, so that no two certificates share one."""
        return f"-{antenna.number}" if len(self.antennas) > 1 else ""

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
            "doubts": [doubt.to_json() for doubt in self.doubts],
            "assumed": dict(self.assumed),
            "notes": list(self.notes),
        }


def evaluate_record(record: Record) -> Results:
    settings, plan = stored_plan(record)
    method = Method.of(settings, record.bench, record.header.options)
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
    earlier = previous_curves(record, len(settings.labels))
    antennas = tuple(
        CalibratedAntenna(place + 1, label, tuple(row[place] for row in rows), earlier[place])
        for place, label in enumerate(settings.labels)
    )
    standard_file = next((one for one in current_accounts(record) if one.purpose == STANDARD_PURPOSE), None)
    scans = (
        (cell.placement, cell.nominal_mhz, [one.loss_db for one in (*cell.earlier, *cell.counted)])
        for cell in cells
    )
    doubts = [
        *setup_doubts(settings, standard_file),
        *repeat_doubts(plan, scans),
        *doubts_about(settings, [one.curve() for one in antennas], earlier, typed=is_typed(record)),
    ]
    return Results(
        method,
        standard_file,
        record.header.options.get(ASSUMED_OPTION, {}),
        record.simulated or _standard_is_simulated(method),
        days,
        antennas,
        tuple(f"{line}." for line in gaps(plan, lacking)),
        answered(record, doubts),
        (*history_notes(record, plan, cells), *evidence_notes(record)),
        site,
    )


def _points(method: Method, pairs: Sequence[PlannedPoint], site_db: float) -> list[FactorPoint]:
    """One for each antenna."""
    first = pairs[0].counted[0]
    losses_db = [fmean(one.loss_db for one in cell.counted) for cell in pairs]
    factors_db = method.factors_db_per_m(first.geometry, first.frequency_mhz, losses_db)
    corrections_db = method.corrections_db(first.geometry, first.frequency_mhz)
    kinds = kinds_of(method.settings)
    terms = {kind: budget(method, pairs, site_db, kind) for kind in set(kinds)}
    return [
        FactorPoint(first.frequency_mhz, af_db, expanded_db(terms[kind]), correction_db, terms[kind])
        for af_db, correction_db, kind in zip(factors_db, corrections_db, kinds, strict=True)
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
