"""Shows results as a validation goes, from the same evaluation that gives the verdict."""

from dataclasses import dataclass

from calts_bench.basics.copying import asdict, replace
from calts_bench.basics.verdicts import judge
from calts_bench.jobs.validation.results.attempts import recorded_attempts
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.procedures.operator import Operator, Progress
from calts_bench.procedures.validation.sequence import FirstLook
from calts_bench.record.replay import Record


@dataclass
class LiveReviewer:
    record: Record
    operator: Operator
    _scans_told: set[int | None] | None = None

    def first_look(self, attempt: int) -> FirstLook:
        """Vr1 stands in for the mean of both references, so the result is known while the elements are on."""
        bench = self.record.bench
        nominal_mhz, found = next(
            (mhz, each)
            for mhz, attempts in recorded_attempts(self.record).items()
            for each in attempts
            if each.number == attempt
        )
        if found.vr1_dbm is None or found.vs_dbm is None:
            return FirstLook()
        provisional = replace(found, measured_db=found.vr1_dbm - found.vs_dbm)
        point = judged(bench, planned_point(bench, nominal_mhz), provisional)
        if point.deviation_db is None or point.limit_db is None:
            return FirstLook()
        finding = f"{point.frequency_mhz:g} MHz reads {point.deviation_db:+.2f} dB from theory"
        return FirstLook(
            so_far=f"So far, {finding}, {_against_limit(point.deviation_db, point.limit_db)}.",
            doubt=f"{finding}." if abs(point.deviation_db) > bench.criteria.sa_db else "",
        )

    def refresh(self) -> None:
        results = evaluate_record(self.record)
        told = self._scans_told if self._scans_told is not None else {scan.number for scan in results.scans}
        for scan in results.scans:
            if scan.number not in told:
                found = (
                    f"null at {scan.measured:.5g} {scan.unit}, {scan.status}"
                    if scan.measured
                    else ". ".join(scan.notes)
                )
                self.operator.tell(f"{scan.kind.capitalize()} scan at {scan.nominal_mhz:g} MHz: {found}.")
        self._scans_told = told | {scan.number for scan in results.scans}
        pending = [*(point.pending for point in results.points), *(scan.pending for scan in results.scans)]
        points = [asdict(point) for point in results.points]
        self.operator.show(Progress(pending.count(False), len(pending), points, results.simulated))


def _against_limit(deviation_db: float, limit_db: float) -> str:
    if limit_db <= 0:
        return "and its uncertainty leaves no limit"
    side = "within" if judge(deviation_db, limit_db) == "pass" else "OUTSIDE"
    return f"{side} the limit of {limit_db:.2f} dB"
