"""`doctor`."""

import os
import tempfile
from pathlib import Path

from calts_bench.basics.options import AnyPath, as_path, today
from calts_bench.drivers.roles import Traffic
from calts_bench.errors import CaltsError
from calts_bench.jobs.common.description import AnyBench, bench_of
from calts_bench.jobs.doctor.abilities import abilities
from calts_bench.jobs.doctor.job import examine
from calts_bench.jobs.doctor.one_address import examine_address, is_address
from calts_bench.jobs.doctor.results import Examination
from calts_bench.jobs.doctor.support_file import check_target, redactor, write_support_file
from calts_bench.record.traffic import TRAFFIC_NAME, traffic_log
from calts_bench.runner.outcome import Result, Written
from calts_bench.settings.bench import Bench


def doctor(bench: AnyBench, *, out: AnyPath | None = None) -> Result:
    """Check the bench, or the one instrument at an address such as HOST:PORT. Nothing radiates or moves.

    `out` names a .zip file that gets the findings, the traffic and the versions.
    """
    address = "" if isinstance(bench, Bench) or not is_address(os.fspath(bench)) else os.fspath(bench).strip()
    settings, bench_file = bench_of(None if address else bench)

    def examination(traffic: Traffic) -> Examination:
        if address:
            return Examination(examine_address(address, traffic))
        findings = examine(settings, today(), traffic)
        return Examination(findings, abilities(settings, bench_file, findings))

    if (path := as_path(out)) is None:
        found = examination(lambda *_: None)
        return Result(found, own_exit_code=found.exit_code)
    check_target(path)
    redact = redactor(settings, bench_file)
    with tempfile.TemporaryDirectory(prefix="calts-bench-") as folder:
        with traffic_log(Path(folder)) as log:
            found = examination(lambda role, direction, text: log(role, direction, redact(text)))
        traffic = (Path(folder) / TRAFFIC_NAME).read_bytes()
    try:
        write_support_file(path, found, traffic, redact)
    except CaltsError as error:  # The findings are still shown.
        return Result(
            found, Written({"out": None}, warnings=[str(error)]), max(found.exit_code, error.exit_code)
        )
    line = f"Wrote {path}. It holds the instruments' addresses and serial numbers, but none of the details."
    return Result(found, Written({"out": str(path)}, [line]), found.exit_code)
