"""Which jobs a bench can do. Each job is asked itself, as its command would set it up without options."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from calts_bench.basics import standard
from calts_bench.basics.names import Role
from calts_bench.errors import InputError
from calts_bench.jobs.balun.job import balun_job, bur_job
from calts_bench.jobs.chain.job import chain_job
from calts_bench.jobs.doctor.results import BENCH_FILE, Ability, Finding, Lack, key_in
from calts_bench.jobs.locate.job import echoes_job
from calts_bench.jobs.monitor.baseline import read_baseline
from calts_bench.jobs.monitor.job import baseline_job, baseline_path, monitor_job
from calts_bench.jobs.survey.job import survey_job
from calts_bench.jobs.validation.readiness import validation_roles
from calts_bench.runner.wiring import check_role, driven_roles, sweep_roles
from calts_bench.settings.bench import Bench

_VALIDATION, _BALUN = "run", "measure-balun"
_WHOLE_BAND = (None, None)
_ANY_MARGIN_M = 5.0


def abilities(bench: Bench, bench_file: Path | None, findings: Sequence[Finding]) -> list[Ability]:
    def monitor_roles() -> Sequence[Role]:
        baseline_job(bench)  # A missing baseline is the last thing to put right.
        return monitor_job(bench, read_baseline(baseline_path(bench, bench_file))).roles

    jobs: dict[str, Callable[[], Sequence[Role]]] = {
        _VALIDATION: lambda: validation_roles(bench),
        "survey": lambda: survey_job(bench).roles,
        "baseline": lambda: baseline_job(bench).roles,
        "monitor": monitor_roles,
        "measure-chain": lambda: chain_job(bench).roles,
        _BALUN: lambda: balun_job(bench, None, "tx", False, _WHOLE_BAND).roles,
        "measure-bur": lambda: bur_job(bench, None, ("tx", "rx"), "tee", False, _WHOLE_BAND).roles,
        "measure-echoes": lambda: echoes_job(bench, (), _ANY_MARGIN_M, None).roles,
        "measure-antennas": lambda: _height_scan_roles(bench, bench.calibration.use_vna),
        "measure-nsa": lambda: _height_scan_roles(bench, bench.nsa.use_vna),
    }
    return [
        Ability(command, list(_lacks(command, roles, bench, findings))) for command, roles in jobs.items()
    ]


def _height_scan_roles(bench: Bench, use_vna: bool) -> Sequence[Role]:
    """The antennas and their factors are not asked for, since the command line usually gives them."""
    roles = sweep_roles(bench, use_vna)
    driven_roles(bench, roles)
    for height_m in standard.RX_HEIGHT_RANGE_M:
        bench.mast_table.check_reach(height_m, "the height scan needs")
    return roles


def _lacks(
    command: str, needed_roles: Callable[[], Sequence[Role]], bench: Bench, findings: Sequence[Finding]
) -> Iterator[Lack]:
    try:
        roles = needed_roles()
        for role in roles:
            check_role(bench, role)
    except InputError as error:
        yield Lack(str(error), key_in(str(error)))
        return
    for subject in (*([BENCH_FILE] if command == _VALIDATION else []), *roles):
        own = [each for each in findings if each.subject == subject]
        if problem := next((each for each in own if each.status == "problem" and not each.baluns_only), None):
            yield Lack(f"{subject}: correct its problem first.", problem.key)
        elif command != _BALUN and any(each.baluns_only for each in own):
            yield Lack("vna: this work needs one that can read noise and ambients with RF off.")
