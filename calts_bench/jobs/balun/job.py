"""The two balun measurements, as jobs for a bench."""

from collections.abc import Sequence
from pathlib import Path

from calts_bench.basics.standard import BAND_MHZ
from calts_bench.errors import InputError
from calts_bench.jobs.balun import rejection_results, results
from calts_bench.procedures.balun.ports import PortMeasurement
from calts_bench.procedures.balun.rejection import RejectionMeasurement
from calts_bench.runner.engine import Job
from calts_bench.settings.bench import Bench

Band = tuple[float | None, float | None]


def balun_job(bench: Bench, bench_file: Path | None, side: str, two_port: bool, band_mhz: Band) -> Job:
    procedure = PortMeasurement(side, _filled(band_mhz), two_port)
    options = {"balun": side, "start_mhz": band_mhz[0], "stop_mhz": band_mhz[1]}
    return Job(
        results.KIND,
        results.conclude,
        bench,
        ("vna",),
        procedure,
        bench_file,
        options,
    )


def bur_job(
    bench: Bench, bench_file: Path | None, sides: Sequence[str], splitter: str, use_vna: bool, band_mhz: Band
) -> Job:
    low_mhz, high_mhz = _filled(band_mhz)
    frequencies_mhz = [each for each in bench.points if low_mhz <= each <= high_mhz]
    if not frequencies_mhz:
        raise InputError(
            f"--start and --stop: no frequency of the validation lies in {low_mhz:g} to {high_mhz:g} MHz. "
            "Widen the band."
        )
    procedure = RejectionMeasurement(sides, splitter, frequencies_mhz)
    options = {"baluns": list(sides), "splitter": splitter, "frequencies_mhz": frequencies_mhz}
    return Job(
        rejection_results.KIND,
        rejection_results.conclude,
        bench,
        ("vna",) if use_vna else bench.level_roles,
        procedure,
        bench_file,
        options,
    )


def _filled(band_mhz: Band) -> tuple[float, float]:
    return band_mhz[0] or BAND_MHZ[0], band_mhz[1] or BAND_MHZ[1]
