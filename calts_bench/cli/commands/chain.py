"""`measure-chain`: generator, cables and receiver, before the day is spent."""

from calts_bench.cli.options import (
    LOOPBACK,
    AutoFlag,
    BenchFile,
    JsonFlag,
    JunitFile,
    OutFolder,
    WarmFlag,
    WebFlag,
    WebHost,
    WebPort,
    human_console,
    naming,
)
from calts_bench.cli.tasks import Task, command


@command(Task.PREPARE, 35)
def measure_chain(
    bench_file: BenchFile,
    out: OutFolder = None,
    warm: WarmFlag = False,
    auto: AutoFlag = False,
    web: WebFlag = False,
    web_host: WebHost = LOOPBACK,
    web_port: WebPort = 0,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Check linearity, leakage, noise, frequency offset and drift.

    It takes about ten minutes, and needs a calibrated step attenuator and two 50 Ω loads.
    """
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs.chain.job import chain_job, load_bench_for_chain
    from calts_bench.output.accounts import show_accounts
    from calts_bench.record.accounts import calibration_accounts
    from calts_bench.runner.engine import start_run

    bench = load_bench_for_chain(bench_file)
    with naming(bench_file):
        job = chain_job(bench, bench_file, warm=warm)
    show_accounts(human_console(as_json), calibration_accounts(bench))
    done = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
        web=(web_host, web_port) if web else None,
    )
    finish(done, as_json, junit)
