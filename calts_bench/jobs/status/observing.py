"""What monitoring, surveys and checks of the measuring chain add to the site log."""

from collections.abc import Iterator, Mapping
from typing import Any

from calts_bench.jobs.chain.evidence import Cited
from calts_bench.jobs.chain.model import TITLES
from calts_bench.jobs.common.observations import EVERYWHERE, Observation
from calts_bench.jobs.monitor.summary import MonitorSummary
from calts_bench.record.details import plain_serial


def of_monitoring(summary: MonitorSummary, time: str) -> Iterator[Observation]:
    which, limit_db = summary.baseline_id or "", summary.limit_db
    if summary.verdict == "fail":
        failed_mhz = tuple(summary.failed_mhz)
        yield Observation("monitor", time, True, failed_mhz, which=which, tolerance=limit_db)
    elif summary.verdict == "pass":
        gaps_mhz = tuple((mhz, mhz) for mhz in summary.unusable_mhz)
        yield Observation("monitor", time, False, (), EVERYWHERE, gaps_mhz, which=which, tolerance=limit_db)


def of_survey(results: Mapping[str, Any], time: str) -> Iterator[Observation]:
    least_db = results["min_depth_db"]
    gaps_mhz = [(one["start_mhz"], one["stop_mhz"]) for one in results["unexamined"]]
    for one in results["anomalies"]:
        mhz, width_mhz = one["frequency_mhz"], one["width_mhz"]
        yield Observation("survey", time, True, (mhz,), width_mhz=width_mhz, tolerance=least_db)
        gaps_mhz.append((mhz - width_mhz, mhz + width_mhz))
    bands_mhz = tuple(
        (band["start_mhz"], band["stop_mhz"]) for band in results["bands"] if band["examined_share"]
    )
    yield Observation("survey", time, False, (), bands_mhz, tuple(gaps_mhz), tolerance=least_db)


def of_chain(check: Cited) -> Iterator[Observation]:
    """One for each instrument: a check cannot tell which of them is at fault."""
    results, record = check.results, check.record
    if results.simulated or results.verdict == "incomplete":
        return
    failed = ", ".join(TITLES[each.name].lower() for each in results.checks if each.status == "fail")
    for role in record.bench.level_roles:
        yield Observation(
            "chain",
            record.header.time,
            bool(failed),
            (1.0,),  # It holds at every frequency.
            which=instrument_key(role, check.units.get(role, {}).get("serial", "")),
            tolerance=record.bench.uncertainty.receiver_db,
            detail=failed,
        )


def instrument_key(role: str, serial_number: str) -> str:
    return f"{role} {plain_serial(serial_number)}".strip()
