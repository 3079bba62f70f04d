"""`demo`: a whole job on a simulated site."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calts_bench.cli.options import (
    LOOPBACK,
    GroupOption,
    JsonFlag,
    JunitFile,
    OutFolder,
    ReferenceChoice,
    ScanOption,
    WebFlag,
    WebHost,
    WebPort,
    procedure_settings,
)
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.runner.engine import Job
    from calts_bench.settings.bench import Bench


class DemoJob(StrEnum):
    validation = "validation"
    antennas = "antennas"
    nsa = "nsa"


_VNA = "rs-znb"  # Sweeps take a fraction of the time of stepped readings.
_HYBRIDS = [{"model": "Simulated hybrid", "serial_number": f"SIM-{number}"} for number in (1, 2, 3)]
_EXAMPLES: dict[DemoJob, dict[str, Any]] = {
    DemoJob.antennas: {"antennas": _HYBRIDS, "frequencies": "30:200:10, 225:1000:25"},
    DemoJob.nsa: {
        "site_name": "Simulated test site",
        "tx_antenna": _HYBRIDS[0],
        "rx_antenna": _HYBRIDS[1],
        "volume": True,
        "frequencies": "30:200:10, 225:1000:25",
    },
}


@command(Task.TRY, 10)
def demo(
    job: Annotated[
        DemoJob, typer.Argument(metavar="[validation|antennas|nsa]", help="What to show.")
    ] = DemoJob.validation,
    scenario: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="Such as ideal, poor-ground, ambient, obstacle or poor-compliance; a wrong name lists all.",
        ),
    ] = "ideal",
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same readings.")] = 0,
    scan: ScanOption = None,
    group: GroupOption = None,
    reference: Annotated[ReferenceChoice | None, typer.Option(help="Default: head-to-head.")] = None,
    out: OutFolder = None,
    web: WebFlag = False,
    web_host: WebHost = LOOPBACK,
    web_port: WebPort = 0,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Validate a simulated site, and write its report.

    It needs no hardware and asks nothing. With --web, you confirm each step in the browser.
    `demo antennas` calibrates three antennas instead, and `demo nsa` measures the NSA of a test volume.
    """
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.record.details import EXAMPLE_SITE_OPTION
    from calts_bench.runner.engine import start_run
    from calts_bench.runner.simulation import DEMO_OPTION, simulated_bench

    recipe: dict[str, Any] = {"scenario": scenario, "seed": seed}
    if job is DemoJob.validation:
        recipe["settings"] = {"procedure": procedure_settings(scan=scan, group=group, reference=reference)}
    elif scan or reference:
        raise InputError("--scan and --reference are for a validation. Leave them out.")
    else:
        table = "nsa" if job is DemoJob.nsa else "calibration"
        recipe |= {"vna": _VNA, "settings": {table: _EXAMPLES[job] | ({"group": group} if group else {})}}
    with simulated_bench(**recipe) as simulation:
        work = _job(job, simulation.bench, {DEMO_OPTION: recipe, EXAMPLE_SITE_OPTION: True})
        done = with_operator(
            lambda operator, controls: start_run(work, operator, out, controls),
            as_json=as_json,
            auto=True,
            web=(web_host, web_port) if web else None,
        )
    if job is DemoJob.validation:
        finish(done, as_json, junit, with_report=True)
    from calts_bench.cli.use_documents import finish_with_documents

    finish_with_documents(done, as_json, junit)


def _job(job: DemoJob, bench: "Bench", options: dict[str, Any]) -> "Job":
    if job is DemoJob.validation:
        from calts_bench.jobs.validation.job import validation_job

        return validation_job(bench, options=options)
    from calts_bench.jobs.antennas.job import calibration_brief
    from calts_bench.jobs.common.height_scan.job import scan_job
    from calts_bench.jobs.nsa.job import nsa_brief

    brief = nsa_brief(bench, bench.nsa) if job is DemoJob.nsa else calibration_brief(bench, bench.calibration)
    return scan_job(brief, bench, options=options)
