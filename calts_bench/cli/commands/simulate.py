"""`simulate`: a simulated bench for another process to practise on."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import JsonFlag, ReferenceChoice
from calts_bench.cli.output import print_json
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError


@command(Task.TRY, 20)
def simulate(
    scenario: Annotated[str, typer.Option(metavar="NAME", help="An unknown name lists them all.")] = "ideal",
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    generator: Annotated[str, typer.Option(metavar="FAMILY|MODEL")] = "keysight",
    receiver: Annotated[str, typer.Option(metavar="FAMILY|MODEL")] = "keysight-x",
    vna: Annotated[
        str | None, typer.Option(metavar="FAMILY|MODEL", help="Replaces generator and receiver.")
    ] = None,
    mast: Annotated[str, typer.Option(metavar="FAMILY", help="Or manual.")] = "emcenter",
    attenuator: Annotated[str, typer.Option(metavar="FAMILY", help="Or manual.")] = "rs-rsc",
    reference: Annotated[ReferenceChoice | None, typer.Option(help="Default: head-to-head.")] = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="N", min=1, max=10_000, help="Times real mast speed. Default: fast."),
    ] = None,
    left_over: Annotated[
        bool, typer.Option("--left-over", help="Start each instrument as a user left it, RF on included.")
    ] = False,
    gpib: Annotated[
        bool, typer.Option("--gpib", help="Put all instruments on one GPIB bus, behind a Prologix adapter.")
    ] = False,
    bench_file: Annotated[
        Path | None, typer.Option("--bench", metavar="FILE", help="Also write the bench file here.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Serve a simulated bench, and print its bench file."""
    import sys
    import time
    from contextlib import suppress

    from calts_bench.procedures.operator import Controls
    from calts_bench.record.folder import write_file
    from calts_bench.runner.signals import guarded_signals
    from calts_bench.runner.simulation import BENCH_HEADING, lasting_folder, simulated_bench
    from calts_bench.settings.procedure import procedure_changes
    from calts_bench.simulators.masts.families import DEFAULT_SPEED

    if bench_file and bench_file.exists() and not bench_file.read_bytes().startswith(BENCH_HEADING.encode()):
        raise InputError(f"{bench_file}: it exists, and is no simulated bench file. Give another name.")
    with (
        suppress(KeyboardInterrupt),
        guarded_signals(Controls()),
        simulated_bench(
            scenario,
            seed,
            generator=generator,
            receiver=receiver,
            vna=vna,
            mast=mast,
            attenuator=attenuator,
            speed=speed or DEFAULT_SPEED,
            settings={"procedure": procedure_changes(reference=reference)},
            left_over=left_over,
            gpib=gpib,
            data_folder=lasting_folder(),
        ) as simulation,
    ):
        if bench_file:
            write_file(bench_file, simulation.bench_text)
        if as_json:
            print_json({"simulated": True, "bench": simulation.bench_text})
        else:
            print(simulation.bench_text)
        sys.stdout.flush()
        saved = f"Saved as {bench_file}." if bench_file else "Save the text above as practice.toml."
        typer.echo(
            f"{saved} In another terminal: calts-bench run {bench_file or 'practice.toml'}\n"
            "Serving until Ctrl-C.",
            err=True,
        )
        while True:
            time.sleep(0.5)
