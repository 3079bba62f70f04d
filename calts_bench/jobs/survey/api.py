"""`survey`."""

from collections.abc import Iterable
from functools import partial

from calts_bench.basics.options import AnyPath, Frequencies, as_path, frequency_list_mhz, listed
from calts_bench.errors import InputError
from calts_bench.jobs.common.description import AnyBench, Kind, bench_of, naming, start
from calts_bench.jobs.survey.job import survey_job
from calts_bench.jobs.survey.results import KIND, conclude
from calts_bench.jobs.survey.saved import judge_saved
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.readers.choices import Choices
from calts_bench.readers.tables.columns import names_sweep
from calts_bench.runner.engine import Run
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import load_bench

KINDS = (Kind(KIND, conclude),)


def survey(
    source: AnyBench | Iterable[AnyPath],
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    only: Frequencies | None = None,
    bench: AnyBench | None = None,
    background: AnyPath | Iterable[AnyPath] | None = None,
    encoding: str | None = None,
    controls: Controls | None = None,
) -> Run:
    """Sweep the site with a bench, or judge .s2p files that were saved on a VNA."""
    given = [source] if isinstance(source, Bench) else listed(source)
    sweeps = [str(each) for each in given if not isinstance(each, Bench) and names_sweep(str(each))]
    benches = [each for each in (*given, bench) if each is not None and str(each) not in sweeps]
    if len(benches) > 1:
        raise InputError(
            f"{benches[0]} and {benches[1]}: only one can be the bench file. Saved sweeps are named .s2p."
        )
    if sweeps and only:
        raise InputError("--only is for a bench. With saved sweeps, give just the files to be judged.")
    if not sweeps and (background or encoding):
        raise InputError("--background and --encoding are for saved sweeps. Leave them out, or give those.")
    encoding = Choices.of((), encoding or "").encoding
    settings, bench_file = bench_of(next(iter(benches), None), partial(load_bench, encoding=encoding))
    if sweeps:
        backgrounds = [str(each) for each in listed(background)]
        return judge_saved(sweeps, backgrounds, settings, bench_file, as_path(out), encoding)
    only_mhz = frequency_list_mhz("--only", only)
    with naming(bench_file):
        job = survey_job(settings, only_mhz, bench_file)
    return start(job, operator, out, controls)
