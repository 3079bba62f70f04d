"""An antenna's factors as files: plain CSV, and the layouts of R&S and Keysight receivers."""

import re
import unicodedata
from datetime import date
from pathlib import Path

from calts_bench.jobs.antennas.results import CalibratedAntenna, Results
from calts_bench.output.csv_export import write_csv
from calts_bench.readers.factor_files import SIMULATED_MARK
from calts_bench.record.folder import write_file

NOT_TRIED = "Layout not tried on an instrument"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LONGEST_TEXT = 60


def factor_paths(folder: Path, antenna: CalibratedAntenna) -> dict[str, Path]:
    stem = f"factors-{antenna.number}"
    return {
        "plain": folder / f"{stem}.csv",
        "rs": folder / f"{stem}-rs.csv",
        "keysight": folder / f"{stem}-keysight.csv",
    }


def save_factors(folder: Path, results: Results, written: date) -> None:
    """Only of a complete calibration: a receiver would draw a straight line across a gap."""
    mark = SIMULATED_MARK if results.simulated else ""
    for antenna in results.antennas:
        paths = factor_paths(folder, antenna)
        if results.verdict != "pass":
            for path in paths.values():
                path.unlink(missing_ok=True)
            continue
        columns = ("frequency_mhz", "af_db_per_m", "uncertainty_db", "note")
        rows = (
            dict(
                zip(
                    columns,
                    (one.frequency_mhz, round(one.af_db_per_m, 3), round(one.uncertainty_db, 3), mark),
                    strict=True,
                )
            )
            for one in antenna.points
        )
        write_csv(paths["plain"], columns, rows)
        comment = f"{mark} {NOT_TRIED}".strip()
        write_file(paths["rs"], _rohde_schwarz(antenna, comment, written))
        write_file(paths["keysight"], _keysight(antenna, comment))


def _rohde_schwarz(antenna: CalibratedAntenna, comment: str, day: date) -> str:
    lines = [
        "sep=;",
        "Type;RS_TransducerFactor;",
        "FileFormatVersion;1.00;",
        f"Date;{day.day:02}.{_MONTHS[day.month - 1]} {day.year};",
        "OptionID;SpectrumAnalyzer",
        f"Name;{_plain(antenna)}",
        f"Comment;{comment}",
        "XAxisScaling;LINEAR",
        "YAxisUnit;LEVEL_DB",
        "YAxisScaleMode;ABSOLUTE",
        f"NoOfPoints;{len(antenna.points)}",
        *(f"{round(1e6 * point.frequency_mhz)};{point.af_db_per_m:z.3f}" for point in antenna.points),
    ]
    return "".join(f"{line}\r\n" for line in lines)


def _keysight(antenna: CalibratedAntenna, comment: str) -> str:
    lines = [
        "Amplitude Correction",
        f'"{_plain(antenna)}"',
        f'"{comment}"',
        "",  # The instrument's version and model, and its options: both lines must be there.
        "",
        "Frequency Unit,MHz",
        "Antenna Unit,dBuV/m",
        "Frequency Interpolation,Linear",
        "DATA",
        *(f"{point.frequency_mhz:.6f},{point.af_db_per_m:z.3f}" for point in antenna.points),
    ]
    return "".join(f"{line}\r\n" for line in lines)


def _plain(antenna: CalibratedAntenna) -> str:
    """A name that cannot break the layout, or start a formula in a spreadsheet."""
    words = re.findall(r"[A-Za-z0-9][A-Za-z0-9.-]*", unicodedata.normalize("NFKC", antenna.label.name))
    return " ".join(["Antenna", *(words or [str(antenna.number)])])[:_LONGEST_TEXT]
