"""`demo`: a whole job on a simulated site."""

from typing import Annotated

import typer

from calts_bench.cli.options import OutFolder, ProcedureOptions, ReferenceChoice
from calts_bench.cli.output import Output
from calts_bench.cli.session import Phone, Session
from calts_bench.cli.tasks import Task, command
from calts_bench.jobs.table import DEMOS


@command(Task.TRY, 10)
def demo(
    job: Annotated[str, typer.Argument(metavar=f"[{'|'.join(DEMOS)}]", help="What to show.")] = DEMOS[0],
    *,
    scenario: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="Such as ideal, poor-ground, ambient, obstacle or poor-compliance; a wrong name lists all.",
        ),
    ] = "ideal",
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same readings.")] = 0,
    procedure: ProcedureOptions,
    reference: Annotated[ReferenceChoice | None, typer.Option(help="Default: head-to-head.")] = None,
    out: OutFolder = None,
    phone: Phone,
    output: Output,
) -> None:
    """Validate a simulated site, and write its report.

    It needs no hardware and asks nothing. With --web, you confirm each step in the browser.
    `demo antennas` calibrates three antennas instead, and `demo nsa` measures the NSA of a test volume.
    """
    from calts_bench.jobs.stored import api

    session = Session(auto=True, **vars(phone))
    done = session.run(
        output, api.demo, job, out=out, scenario=scenario, seed=seed, reference=reference, **vars(procedure)
    )
    output.finish(done, briefly=True)
