"""Why a scan shows no null, and what to do about it."""

from calts_bench.analysis.nullfit import PROMINENCE_DB, SHARP_DEPTH_DB
from calts_bench.analysis.scan_readings import ScanReadings
from calts_bench.basics.names import ScanKind
from calts_bench.basics.scan_axes import AXES
from calts_bench.procedures.carrier import NOISE_ADVICE

_LEAST_PEAK_OVER_NOISE_DB = 15.0


def why_no_null(readings: ScanReadings, kind: ScanKind) -> str:
    coarse, fine = readings.coarse.clean, readings.fine.clean.in_order().smoothed()
    last = readings.fine if readings.fine.readings.positions else readings.coarse
    if spoilt_mhz := [mhz for mhz, lost in zip(last.readings.positions, last.spoilt, strict=True) if lost]:
        return (
            f"Other transmitters covered the signal between {min(spoilt_mhz):.0f} and {max(spoilt_mhz):.0f} "
            "MHz. Raise the level if that is permitted, resume when they are off the air, or start a run "
            "with --scan height"
        )
    over_noise_db = readings.peak_dbm - readings.coarse.noise_dbm
    if over_noise_db < _LEAST_PEAK_OVER_NOISE_DB:
        return (
            f"The signal was at most {max(over_noise_db, 0):.0f} dB above the reading with RF off. "
            f"Check the cables and the dipoles, then {NOISE_ADVICE}"
        )
    if fine.positions and min(fine.values_dbm) <= readings.peak_dbm - SHARP_DEPTH_DB:
        return (
            "There is a deep dip, but its readings scatter too much to locate it. Guy the masts or wait for "
            "less wind or interference, keep people and vehicles away, and resume"
        )
    if coarse.values_dbm[-1] <= min(readings.peak_dbm - PROMINENCE_DB, *coarse.values_dbm):
        reach = ", and that mast.max_height lets the antenna go high enough" if kind == "height" else ""
        return (
            f"The level was still falling at {coarse.positions[-1]:.4g} {AXES[kind].unit}, where the scan "
            f"ended. Check the distance and both heights{reach}"
        )
    return (
        f"No dip was {SHARP_DEPTH_DB:g} dB deep. Check the distance and both heights, that both dipoles are "
        "horizontal, and that the cables do not leak; otherwise the plane reflects too little"
    )
