"""Typed NSA readings of a site at 3 m, and the factors of the antennas that took them."""

import math
from dataclasses import replace
from pathlib import Path

from calts_bench.basics.options import today
from calts_bench.readers.geometry import Geometry
from calts_bench.readers.origin import Origin, origin_lines
from calts_bench.theory import nsa
from tests.support.scanning import ideal_nsa_db

HEADINGS = "frequency_mhz,v_direct_dbuv,v_site_dbuv"
GEOMETRY = ["--distance", 3, "--tx-height", 1, "--polarisation", "vertical"]
PAIR = ["--tx-antenna", "T1", "--rx-antenna", "R1"]
IDEAL = ideal_nsa_db("vertical", "3", "1")


def factor_db(mhz):
    """Much like a hybrid's."""
    return 11 + 7.5 * math.log10(((mhz / 90) ** 2 + (mhz / 90) ** -2.6) / 2)


def site_rows(excess_db=None, polarisation="vertical", frequencies_mhz=None):
    """On the reference table's frequencies, the theory is the table's and not the product's."""
    geometry = nsa.ScanGeometry(polarisation, 3.0, 1.0)
    ideal_db = {mhz: nsa.nsa_db(geometry, mhz) for mhz in frequencies_mhz or ()}
    return [
        (mhz, 107, round(107 - nsa_db - 2 * factor_db(mhz) - (excess_db or {}).get(mhz, 0), 4))
        for mhz, nsa_db in (ideal_db or ideal_nsa_db(polarisation, "3", "1")).items()
    ]


def issued(serial_number, **changes):
    origin = Origin("issued", "Hybrid", serial_number, "three-antenna", Geometry(3, "vertical", 1), today())
    return replace(origin, **{"certificate": "C-1", **changes})


def write_factors(name, offset_db=0, frequencies_mhz=IDEAL, *, origin=None, comment="", errors_db=None):
    lines = [f"# {line}" for line in (origin_lines(origin) if origin else [comment]) if line]
    lines.append("frequency_mhz,af_db_per_m")
    lines += [
        f"{mhz},{factor_db(mhz) + offset_db + (errors_db or {}).get(mhz, 0):.4f}" for mhz in frequencies_mhz
    ]
    Path(name).write_text("\n".join(lines), encoding="utf-8")
    return name
