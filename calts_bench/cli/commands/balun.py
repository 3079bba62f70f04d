"""Qualify a balun: from Touchstone files, on a VNA, or by its unbalance rejection."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calts_bench.cli import options
from calts_bench.cli.tasks import Task, command

if TYPE_CHECKING:
    from calts_bench.runner.engine import Job

_Start = Annotated[
    str | None, typer.Option("--start", metavar="F", help="The band's lower end. Default: 30 MHz.")
]
_Stop = Annotated[
    str | None, typer.Option("--stop", metavar="F", help="The band's upper end. Default: 1000 MHz.")
]


@command(Task.PREPARE, 40)
def balun(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="One .s3p file, or three .s2p files (ports 1-2, 1-3, 2-3)."),
    ],
    unbalanced_port: Annotated[
        int, typer.Option("--unbalanced-port", metavar="N", help="The files' number for the coaxial port.")
    ] = 1,
    start: _Start = None,
    stop: _Stop = None,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="FILE", help="A .png, .svg or .pdf. Default: NAME.balun.png, here."),
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Write no plot.")] = False,
    as_json: options.JsonFlag = False,
    junit: options.JunitFile = None,
) -> None:
    """Check a balun's S-parameters against the limits of Annex B."""
    from calts_bench.errors import InputError
    from calts_bench.jobs.balun.qualification import qualify
    from calts_bench.jobs.balun.text import qualification_cases, show_qualification
    from calts_bench.output.junit import write_junit
    from calts_bench.readers.touchstone.balun import read_balun

    if plot and no_plot:
        raise InputError("--plot and --no-plot contradict each other. Give one.")
    band_mhz = _band_mhz(start, stop)
    three_port = read_balun(files, unbalanced_port)
    result = qualify(three_port, *band_mhz, unbalanced_port)
    console = options.human_console(as_json)
    show_qualification(console, result)
    saved = None
    if not no_plot:
        from calts_bench.jobs.balun.plots import balun_figure, save_figure

        title = ", ".join(file.name for file in files)
        try:
            saved = plot or Path(f"{files[0].stem}.balun.png")
            save_figure(balun_figure(three_port, title, result.band_mhz), saved)
            console.print(f"Plot: {saved}", soft_wrap=True)
        except InputError as error:
            if plot:
                raise
            saved = None  # A read-only folder must not cost the verdict.
            console.print(f"No plot: {error} Or name another place with --plot.", soft_wrap=True)
    if junit:
        write_junit(junit, "calts-bench balun", qualification_cases(result), simulated=three_port.simulated)
    if as_json:
        options.print_json({**result.to_json(), "plot": str(saved) if saved else None})
    options.exit_with(result.verdict)


@command(Task.PREPARE, 50)
def measure_balun(
    bench_file: options.BenchFile,
    side: Annotated[str, typer.Option("--balun", metavar="tx|rx", help="Which antenna's balun.")] = "tx",
    two_port: Annotated[
        bool, typer.Option("--two-port", help="Use ports 1 and 2 only, even on a four-port VNA.")
    ] = False,
    start: _Start = None,
    stop: _Stop = None,
    out: options.OutFolder = None,
    auto: options.AutoFlag = False,
    as_json: options.JsonFlag = False,
    junit: options.JunitFile = None,
) -> None:
    """Measure a balun's S-parameters on a VNA, and save an .s3p file."""
    from calts_bench.jobs.balun.job import balun_job

    job = balun_job(bench_file, _choice("--balun", side, "tx", "rx"), two_port, _band_mhz(start, stop))
    _measure(job, out, auto, as_json, junit)


@command(Task.PREPARE, 60)
def measure_bur(
    bench_file: options.BenchFile,
    side: Annotated[str, typer.Option("--balun", metavar="tx|rx|both", help="Which baluns.")] = "both",
    divider: Annotated[
        bool, typer.Option("--divider", help="Feed the balun from a power divider, not a pad and a T.")
    ] = False,
    vna: Annotated[
        bool, typer.Option("--vna", help="Use the VNA, although the bench has a generator and a receiver.")
    ] = False,
    start: _Start = None,
    stop: _Stop = None,
    out: options.OutFolder = None,
    auto: options.AutoFlag = False,
    as_json: options.JsonFlag = False,
    junit: options.JunitFile = None,
) -> None:
    """Measure the baluns' unbalance rejection (BUR) by insertion loss."""
    from calts_bench.jobs.balun.job import bur_job

    side = _choice("--balun", side, "tx", "rx", "both")
    sides = ("tx", "rx") if side == "both" else (side,)
    job = bur_job(bench_file, sides, "divider" if divider else "tee", vna, _band_mhz(start, stop))
    _measure(job, out, auto, as_json, junit)


def _measure(job: "Job", out: Path | None, auto: bool, as_json: bool, junit: Path | None) -> None:
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.runner.engine import start_run

    run = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls), as_json=as_json, auto=auto
    )
    finish(run, as_json, junit)


def _choice(option: str, given: str, *choices: str) -> str:
    from calts_bench.errors import InputError

    if given.lower() not in choices:
        raise InputError(f"{option}: {given!r} is unknown; use {' or '.join(choices)}.")
    return given.lower()


def _band_mhz(start: str | None, stop: str | None) -> tuple[float | None, float | None]:
    from calts_bench.basics.standard import BAND_MHZ
    from calts_bench.errors import InputError

    start_mhz = None if start is None else options.quantity("--start", start, "MHz")
    stop_mhz = None if stop is None else options.quantity("--stop", stop, "MHz")
    low_mhz = BAND_MHZ[0] if start_mhz is None else start_mhz
    high_mhz = BAND_MHZ[1] if stop_mhz is None else stop_mhz
    if not 0 < low_mhz <= high_mhz:
        raise InputError(
            f"--start and --stop: {low_mhz:g} to {high_mhz:g} MHz is no band. "
            "Give positive frequencies, the lower one as --start."
        )
    return start_mhz, stop_mhz
