from dataclasses import replace

from calts_bench.simulators.site import Site, SiteOptions
from tests.support.nec2 import TUNED

POINTS = {row[0]: row for row in TUNED}


def quiet_site(scenario="ideal", seed=0, **options):
    return Site(scenario, seed, replace(SiteOptions(noise=False), **options))


def antennas(frequency_mhz, **changes):
    """The action that mounts the dipoles of Table C.1, at the height of Table 1."""
    _, height_m, radius_mm, length_m, _ = POINTS[frequency_mhz]
    lengths = {"tx_length_m": length_m, "rx_length_m": length_m, "radius_m": radius_mm / 1000}
    return {"connection": "antennas", "rx_height_m": height_m, **lengths, **changes}


def read_dbm(site, frequency_mhz, action=None, level_dbm=-10):
    site.apply(action or {})
    site.set_source(frequency_mhz * 1e6, level_dbm, True)
    reading_dbm = site.received_dbm(frequency_mhz * (1e6 + site.reference_offset_ppm), 1e3, 0.02)
    site.set_source(frequency_mhz * 1e6, level_dbm, False)
    return reading_dbm


def measured_sa_db(site, frequency_mhz, action, reference="head_to_head"):
    return read_dbm(site, frequency_mhz, {"connection": reference}) - read_dbm(site, frequency_mhz, action)
