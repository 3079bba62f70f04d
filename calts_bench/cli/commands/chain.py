"""`measure-chain`: generator, cables and receiver, before the day is spent."""

from calts_bench.cli.options import BenchFile, OutFolder, WarmFlag
from calts_bench.cli.output import Output
from calts_bench.cli.session import Session
from calts_bench.cli.tasks import Task, command


@command(Task.PREPARE, 35)
def measure_chain(
    bench: BenchFile, *, out: OutFolder = None, warm: WarmFlag = False, session: Session, output: Output
) -> None:
    """Check linearity, leakage, noise, frequency offset and drift.

    It takes about ten minutes, and needs a calibrated step attenuator and two 50 Ω loads.
    """
    from calts_bench.jobs.chain import api

    output.finish(session.run(output, api.measure_chain, bench, out=out, warm=warm))
