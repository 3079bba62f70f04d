"""An antenna's factors as files: plain CSV, and the layouts of R&S and Keysight receivers."""

import re
import unicodedata
from datetime import date
from pathlib import Path

from calts_bench.jobs.antennas.plan import geometry_of
from calts_bench.jobs.antennas.results import CalibratedAntenna, Results
from calts_bench.output.csv_export import write_csv
from calts_bench.output.documents.issuing import document_number, is_issued
from calts_bench.readers.origin import LINE_LENGTH, SIMULATED_MARK, Origin, origin_lines
from calts_bench.record.details import details_of
from calts_bench.record.dismissal import dismissal_of
from calts_bench.record.folder import write_file
from calts_bench.record.replay import Record
from calts_bench.record.revisions import issues_of, run_identifier

NOT_TRIED = "Layout not tried on an instrument"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_COLUMNS = ("frequency_mhz", "af_db_per_m", "uncertainty_db", "note", "origin")


def factor_paths(folder: Path, antenna: CalibratedAntenna) -> dict[str, Path]:
    stem = f"factors-{antenna.number}"
    return {
        "plain": folder / f"{stem}.csv",
        "rs": folder / f"{stem}-rs.csv",
        "keysight": folder / f"{stem}-keysight.csv",
    }


def save_factors(folder: Path, record: Record, results: Results) -> None:
    """Not while a factor is missing or in doubt: a receiver would use them without a word."""
    mark = SIMULATED_MARK if results.simulated else ""
    for antenna in results.antennas:
        paths = factor_paths(folder, antenna)
        if results.verdict != "pass":
            for path in paths.values():
                path.unlink(missing_ok=True)
            continue
        origin = _origin(record, results, antenna)
        lines = origin_lines(origin, simulated=results.simulated)
        rows = (
            (
                one.frequency_mhz,
                round(one.af_db_per_m, 3),
                round(one.uncertainty_db, 3),
                mark,
                " | ".join(lines),
            )
            for one in antenna.points
        )
        write_csv(paths["plain"], _COLUMNS, (dict(zip(_COLUMNS, row, strict=True)) for row in rows))
        day = origin.measured_on or record.started.date()
        write_file(paths["rs"], _rohde_schwarz(antenna, " | ".join((*lines, NOT_TRIED)), day))
        write_file(paths["keysight"], _keysight(antenna, *lines))


def _origin(record: Record, results: Results, antenna: CalibratedAntenna) -> Origin:
    """Issued only while the run counts, and its journal holds nothing that the certificate has not seen."""
    issued = is_issued(record, antenna.certificate_stem, unchanged=True) and not dismissal_of(record)
    number = document_number(
        f"{run_identifier(record)}-{antenna.number}",
        details_of(record).report_number,
        results.own_suffix(antenna),
    )
    revision = len(issues_of(record, antenna.certificate_stem)) + (not issued)
    return Origin(
        "issued" if issued else "draft",
        antenna.label.model,
        antenna.label.serial_number,
        results.settings.method,
        geometry_of(results.settings),
        results.days[-1] if results.days else None,
        max(point.uncertainty_db for point in antenna.points),
        f"{number} r{revision}" if revision > 1 else number,
    )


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


def _keysight(antenna: CalibratedAntenna, description: str, comment: str) -> str:
    lines = [
        "Amplitude Correction",
        f'"{description}"',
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
    return " ".join(["Antenna", *(words or [str(antenna.number)])])[:LINE_LENGTH]
