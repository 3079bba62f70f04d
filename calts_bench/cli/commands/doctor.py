"""`doctor`: is the bench ready?"""

from calts_bench.cli.options import BENCH_NAME, UsualBenchFile
from calts_bench.cli.output import Output
from calts_bench.cli.tasks import Task, command


@command(Task.PREPARE, 20)
def doctor(bench: UsualBenchFile = BENCH_NAME, *, output: Output) -> None:
    """Check the bench. Nothing radiates or moves."""
    from calts_bench.jobs.doctor import api

    output.finish(api.doctor(bench))
