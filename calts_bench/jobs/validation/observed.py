"""What a validation adds to its site's log, in a form that its results.json can cache."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from calts_bench.basics.copying import replace
from calts_bench.basics.edges import below
from calts_bench.jobs.common.observations import Observation, What, seal_of
from calts_bench.jobs.common.repeats import causes_at
from calts_bench.jobs.validation.report.findings import unmet_requirements
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.model import PointResult, ScanResult
from calts_bench.jobs.validation.results.reservations import default_uncertainty
from calts_bench.version import VERSION

OBSERVED_KEY = "site_log"
_SCANS: dict[str, What] = {"height": "height scan", "frequency": "frequency scan"}


@dataclass(frozen=True)
class Observed:
    observations: tuple[Observation, ...]
    simulated: bool
    passed_until: (
        str | None
    )  # The end of its period; blank if it passed without one; None if it did not pass.

    def may_hold_on(self, day: date) -> bool:
        return (self.passed_until or "") >= str(day)

    def sealed(self, journal_checksum: int) -> dict[str, Any]:
        content = {
            **vars(self),
            "observations": [one.to_json() for one in self.observations],
            "software": VERSION,
        }
        return {**content, "seal": seal_of(content, journal_checksum)}

    @classmethod
    def unsealed(cls, results: Mapping[str, Any], journal_checksum: int) -> "Observed | None":
        """None also for another version's, whose rules may differ."""
        content = dict(results.get(OBSERVED_KEY, {}))
        if content.pop("seal", "") != seal_of(content, journal_checksum) or content["software"] != VERSION:
            return None
        observations = tuple(Observation.from_json(one) for one in content["observations"])
        return cls(observations, content["simulated"], content["passed_until"])


def observed(subject: Subject) -> Observed:
    """A fail always counts. A pass must be dated, and its set-up and instruments must have been in order."""
    results = subject.results
    is_sound = subject.completed and not any(unmet_requirements(subject))
    judged: list[PointResult | ScanResult] = [*results.points, *results.scans]
    found = [one for each in judged for one in _observations(subject, each)]
    has_passed = subject.really_passed and subject.completed
    if has_passed:
        found.append(
            Observation(
                "validation",
                subject.first_time,
                False,
                (),
                ((0.0, 1e6),),
                tolerance=subject.bench.criteria.sa_db,
            )
        )
    return Observed(
        tuple(one for one in found if one.adverse or is_sound),
        results.simulated,
        str(subject.period_end or "") if has_passed else None,
    )


def _observations(subject: Subject, judged: PointResult | ScanResult) -> Iterator[Observation]:
    criteria, entries = subject.bench.criteria, subject.record.entries
    if isinstance(judged, PointResult):
        deviation, limit, averaged = judged.deviation_db, judged.limit_db, judged.averaged_db
        times = [attempt.time for attempt in judged.attempts if attempt.used]
        base = Observation("point", "", True, (judged.nominal_mhz,), rx_height_m=judged.rx_height_m)
        tolerance = allowed = criteria.sa_db
    else:
        deviation, limit, averaged = judged.deviation, judged.limit, judged.averaged
        times = [entries[number]["time"] for number in judged.counted]
        base = Observation(_SCANS[judged.kind], "", True, (judged.nominal_mhz,))
        tolerance = criteria.height_m if judged.kind == "height" else criteria.frequency_rel
        allowed = tolerance * (1 if judged.kind == "height" else judged.theory or 0.0)
    for failure in judged.superseded:
        yield replace(base, time=failure.time, deviation=failure.deviation, settled=True)
    if deviation is None or limit is None or judged.status not in ("pass", "fail"):
        return
    base = replace(base, tolerance=tolerance, deviation=round(deviation, 6))
    if judged.status == "fail":
        # An uncertainty that was unusually large must not bar the way back for good.
        limit = round(max(limit, allowed - default_uncertainty(judged)), 6)
        yield replace(base, time=subject.last_time if subject.typed else max(times), limit=limit)
        return
    oldest = subject.first_time if subject.typed else judged.oldest_reading
    outside = [value for value in averaged if not below(abs(value), limit)]
    yield from (replace(base, time=oldest, deviation=value, settled=True) for value in outside)
    causes = [
        one for one in causes_at(subject.record, judged.nominal_mhz) if subject.typed or one.time <= oldest
    ]
    yield replace(
        base,
        time=oldest,
        adverse=False,
        frequencies_mhz=tuple(dict.fromkeys((judged.nominal_mhz, judged.frequency_mhz))),
        cause=" ".join(causes[-1].cause.split()) if causes and not outside else "",
    )
