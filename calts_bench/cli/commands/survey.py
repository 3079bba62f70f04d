"""`survey`: the swept search for obstacles (A.2.2)."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calts_bench.cli.file_options import EncodingOption, file_choices
from calts_bench.cli.options import AutoFlag, JsonFlag, JunitFile, OutFolder, frequency_list_mhz, naming
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.runner.engine import Run


@command(Task.EXPLAIN, 10)
def survey(
    files: Annotated[
        list[str],
        typer.Argument(metavar="BENCH|SWEEP...", help="The bench file, or .s2p files saved on a VNA."),
    ],
    out: OutFolder = None,
    only: Annotated[
        str | None, typer.Option(metavar="F,F", help="Just the bands of these dipoles: 60, 180, 400, 700.")
    ] = None,
    bench_file: Annotated[
        Path | None, typer.Option("--bench", metavar="BENCH", help="For saved sweeps. Default: nominal.")
    ] = None,
    background: Annotated[
        list[str] | None, typer.Option(metavar="SWEEP", help="A band's saved sweep with RF off.")
    ] = None,
    encoding: EncodingOption = None,
    auto: AutoFlag = False,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Sweep the site for resonant obstacles, or judge saved sweeps."""
    from calts_bench.cli.finishing import finish
    from calts_bench.readers.tables.columns import names_sweep

    sweeps = [name for name in files if names_sweep(name)]
    benches = [Path(name) for name in files if name not in sweeps] + ([bench_file] if bench_file else [])
    if len(benches) > 1:
        raise InputError(
            f"{benches[0]} and {benches[1]}: only one can be the bench file. Saved sweeps are named .s2p."
        )
    if sweeps and only:
        raise InputError("--only is for a bench. With saved sweeps, give just the files to be judged.")
    if not sweeps and (background or encoding):
        raise InputError("--background and --encoding are for saved sweeps. Leave them out, or give those.")
    if sweeps:
        run = _from_files(sweeps, background or (), next(iter(benches), None), out, encoding)
    else:
        run = _driven(benches[0], frequency_list_mhz("--only", only), out, auto, as_json)
    finish(run, as_json, junit)


def _from_files(
    sweeps: Sequence[str],
    backgrounds: Sequence[str],
    bench_file: Path | None,
    out: Path | None,
    encoding: str | None,
) -> "Run":
    from calts_bench.jobs.survey.saved import judge_saved
    from calts_bench.settings.bench import Bench
    from calts_bench.settings.loading import load_bench

    encoding = file_choices((), encoding).encoding
    bench = load_bench(bench_file, encoding=encoding) if bench_file else Bench()
    return judge_saved(sweeps, backgrounds, bench, bench_file, out, encoding)


def _driven(
    bench_file: Path, only_mhz: Sequence[float], out: Path | None, auto: bool, as_json: bool
) -> "Run":
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs.survey.job import survey_job
    from calts_bench.runner.engine import start_run
    from calts_bench.settings.loading import load_bench

    bench = load_bench(bench_file)
    with naming(bench_file):
        job = survey_job(bench, only_mhz, bench_file)
    return with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
    )
