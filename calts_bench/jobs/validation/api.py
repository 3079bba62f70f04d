"""`run` and `plan`, and a validation of typed readings."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

from rich.console import Console

from calts_bench.basics.options import AnyPath, Frequencies, as_path, checked_reason, frequency_list_mhz
from calts_bench.errors import InputError
from calts_bench.jobs.common.description import AnyBench, bench_of, naming, start
from calts_bench.jobs.validation.job import validation_job
from calts_bench.jobs.validation.plan import Plan, make_plan
from calts_bench.jobs.validation.typed import evaluate_readings
from calts_bench.output.junit import Case
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.record.folder import check_unused, write_file
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import Result
from calts_bench.runner.resume import OVERRIDES_OPTION
from calts_bench.settings.procedure import procedure_changes

__all__ = ["evaluate_readings", "plan", "run", "validate"]


def run(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    scan: str | None = None,
    group: int | str | None = None,
    only: Frequencies | None = None,
    because: str = "",
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Measure all points and scans, or just those at `only`, into a new run folder.

    `because` says what was put right since an earlier run failed.
    """
    check_unused(as_path(out))
    changes, only_mhz = procedure_changes(scan=scan, group=group), frequency_list_mhz("--only", only)
    reason = checked_reason(because)
    settings, bench_file = bench_of(bench)
    with naming(bench_file):
        settings = settings.with_procedure(**changes)
        job = validation_job(
            settings, only_mhz, bench_file, {OVERRIDES_OPTION: changes}, warm=warm, because=reason
        )
    return start(job, operator, out, controls)


def validate(
    bench: AnyBench,
    operator: Operator,
    out: AnyPath | None = None,
    *,
    only_mhz: Collection[float] = (),
    controls: Controls | None = None,
) -> Run:
    """`run`, under its first name."""
    return run(bench, operator, out or None, only=only_mhz, controls=controls)


@dataclass(frozen=True)
class WorkSheet:
    plan: Plan
    verdict: None = None
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        return {"operator_steps": len(self.plan.steps), **asdict(self.plan)}

    def show(self, console: Console) -> None:
        from calts_bench.jobs.validation.worksheet import worksheet_text

        console.print(worksheet_text(self.plan), soft_wrap=True)

    def cases(self) -> list[Case]:
        return []


def plan(
    bench: AnyBench, *, scan: str | None = None, group: int | str | None = None, html: AnyPath | None = None
) -> Result:
    """A validation's steps and their times. No instrument is needed."""
    from calts_bench.jobs.validation.worksheet import worksheet_html

    changes, page = procedure_changes(scan=scan, group=group), as_path(html)
    settings, bench_file = bench_of(bench)
    if page and page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--html: {page} would be overwritten with a page. Give a name that ends in .html.")
    with naming(bench_file):
        planned = make_plan(settings.with_procedure(**changes))
    if page:
        write_file(page, worksheet_html(planned, settings.details.site_name))
    return Result(WorkSheet(planned))
