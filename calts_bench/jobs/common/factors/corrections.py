"""The laboratory's own corrections for its antennas. They are subtracted."""

from calts_bench.analysis.curves import Curve
from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.readers.tables.table import Table


def correction_curve(table: Table, polarisation: Polarisation, tx_height_m: float) -> Curve:
    """A row that names no polarisation or height holds for all."""
    rows = sorted(
        (entry.numbers["frequency_mhz"], entry.numbers["correction_db"])
        for entry in table.entries
        if entry.geometry.polarisation in (None, polarisation)
        and entry.geometry.tx_height_m in (None, tx_height_m)
    )
    if not rows or len(dict(rows)) < len(rows):
        count = "two corrections at one frequency" if rows else "no corrections"
        raise InputError(
            f"{table.account.file}: it has {count} for {polarisation}, {tx_height_m:g} m. "
            "Give each frequency one."
        )
    return Curve(table.account.name, tuple(mhz for mhz, _ in rows), tuple(db for _, db in rows))
