"""`stop`: make the bench safe, whatever came before."""

from calts_bench.cli.options import BenchFile
from calts_bench.cli.output import Printing
from calts_bench.cli.tasks import Task, command


@command(Task.VALIDATE, 25)
def stop(bench: BenchFile, *, output: Printing) -> None:
    """Turn RF off and stop the mast, now.

    It needs no run folder, and ends any run that is using the bench.
    """
    from calts_bench.console.terminal import TerminalOperator
    from calts_bench.jobs.stop import api
    from calts_bench.procedures.operator import Controls

    controls = Controls()
    with TerminalOperator(output.console(), controls).attending(with_keyboard=False) as terminal:
        done = api.stop(bench, terminal, controls=controls)
    output.finish(done)
