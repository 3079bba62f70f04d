"""`measure_chain`."""

from calts_bench.basics.options import AnyPath
from calts_bench.jobs.chain.job import chain_job, load_bench_for_chain
from calts_bench.jobs.chain.outcome import conclude
from calts_bench.jobs.chain.results import KIND
from calts_bench.jobs.common.description import AnyBench, Kind, bench_of, naming, start
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.record.accounts import calibration_accounts
from calts_bench.runner.engine import Run

KINDS = (Kind(KIND, conclude),)


def measure_chain(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    warm: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Check linearity, leakage, noise, frequency offset and drift."""
    settings, bench_file = bench_of(bench, load_bench_for_chain)
    with naming(bench_file):
        job = chain_job(settings, bench_file, warm=warm)
    if operator:
        for account in calibration_accounts(settings):
            operator.tell("\n  ".join(account.lines()))
    return start(job, operator, out, controls)
