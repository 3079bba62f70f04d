"""Typed readings that lie a chosen distance from theory."""

import csv
from pathlib import Path

import calts_bench
from calts_bench.basics.standard import FREQUENCY_SCAN_RX_HEIGHT_M, TABLE_1_RX_HEIGHT_M
from calts_bench.theory import models

HEADINGS = ("frequency_mhz", "rx_height_m", "vr1_dbuv", "vs_dbuv", "vr2_dbuv", "nominal_mhz", "reason")


def row(frequency_mhz, deviation_db=0.0, rx_height_m=None, vr1=100.0, vr2=100.0, moved=("", "")):
    rx_height_m = rx_height_m or TABLE_1_RX_HEIGHT_M[frequency_mhz]
    theory_db = models.site_attenuation_db(models.tuned_setup(frequency_mhz, rx_height_m))
    return [frequency_mhz, rx_height_m, vr1, 100 - theory_db - deviation_db, vr2, *moved]


def height_row(frequency_mhz, deviation_m=0.0, uncertainty_m=0.01):
    return [
        frequency_mhz,
        models.null_height_m(models.tuned_setup(frequency_mhz, 1)) + deviation_m,
        uncertainty_m,
    ]


def frequency_row(tuned_mhz, deviation_rel=0.0, uncertainty_rel=0.001):
    height_m = FREQUENCY_SCAN_RX_HEIGHT_M[tuned_mhz]
    null_mhz = models.null_frequency_mhz(models.tuned_setup(tuned_mhz, height_m))
    return [tuned_mhz, height_m, null_mhz * (1 + deviation_rel), null_mhz * uncertainty_rel]


def write(name, headings, rows):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([headings, *rows])
    return name


def files(changed=None, *, heights=None, frequencies=None, bench=None):
    """A passing set of files, but for `changed`: rows by frequency, with None to leave one out."""
    rows = {mhz: row(mhz) for mhz in TABLE_1_RX_HEIGHT_M} | (changed or {})
    readings, options = write("readings.csv", HEADINGS, filter(None, rows.values())), {}
    if heights is None and frequencies is None:
        heights = [height_row(mhz) for mhz in (300, 600, 900)]
    if heights:
        options["height_scans"] = write(
            "heights.csv", ("frequency_mhz", "height_m", "uncertainty_m"), heights
        )
    if frequencies:
        headings = ("tuned_mhz", "rx_height_m", "frequency_mhz", "uncertainty_mhz")
        options["frequency_scans"] = write("frequencies.csv", headings, frequencies)
    if bench:
        Path("bench.toml").write_text(bench, encoding="utf-8")
        options["bench"] = "bench.toml"
    return readings, options


def evaluate(cli, changed=None, *, more=(), **others):
    """Those files, on the command line."""
    readings, options = files(changed, **others)
    flags = [f"--{name.replace('_', '-')}={path}" for name, path in options.items()]
    return cli("evaluate", readings, *flags, "--json", *more)


def evaluated(changed=None, **others):
    """Those files, from Python: much quicker, since nothing is printed and a failure is not diagnosed."""
    readings, options = files(changed, **others)
    return calts_bench.evaluate(readings, **options)
