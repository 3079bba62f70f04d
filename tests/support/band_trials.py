"""One band of a survey as a real lab would sweep it, from the simulator's field solver or from nec2c.

Everything lies anywhere within Table 2, and the cables have loss and ripple. The field is the costly part, so
a `Field` can be kept, and swept through many baluns and cables.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from calts_bench.analysis.traces import Trace
from calts_bench.basics.standard import SURVEY_BANDS, SurveyBand
from calts_bench.procedures.sweep import mount_step, overlapping, segments_mhz
from calts_bench.simulators.site import SiteOptions
from calts_bench.simulators.site.field import impedance_matrix
from calts_bench.simulators.site.impairments import cable_ripple
from calts_bench.simulators.site.layout import Layout, Rod, Surroundings
from calts_bench.simulators.site.networks import balanced_s
from tests.support.direct import BENCH
from tests.support.scenes import nec_currents

_SOLVED_STEP_REL = 0.01
_NEC_SEGMENTS = 21
_NOISE_DB = -110.0  # The simulated VNA's, at 0 dBm and 100 Hz.
_TABLE_2_REFLECTION = 0.1 / 2.1


@dataclass(frozen=True, eq=False)
class Field:
    band: SurveyBand
    frequency_mhz: np.ndarray
    s: np.ndarray  # Between the feeds, referred to 100 Ω.


@dataclass(frozen=True)
class Error:
    """The largest change that an obstacle makes within a band."""

    frequency_mhz: float
    size_db: float
    width_rel: float  # Between the points of half that size.
    swing_db: float  # From the lowest to the highest point, within two widths.


def band_of(frequency_mhz):
    return next(band for band in SURVEY_BANDS if frequency_mhz <= band.stop_mhz)


def in_simulator(wires, frequency_mhz):
    layout = Layout(wires[0].placed, wires[1].placed, Surroundings(rods=tuple(wires[2:])))
    return balanced_s(impedance_matrix(layout, 1e6 * frequency_mhz))


def in_nec2c(wires, frequency_mhz):
    fed = [card for tag in (1, 2) for card in (f"EX 0 {tag} {_NEC_SEGMENTS // 2 + 1} 0 1 0", "XQ")]
    control = [card for mhz in frequency_mhz for card in (f"FR 0 1 0 0 {mhz:.6f} 0", *fed)]
    return np.eye(2) - 200 * nec_currents(wires, control, _NEC_SEGMENTS).reshape(len(frequency_mhz), 2, 2)


def solved(band, seed, rods=(), solver=in_simulator):
    """The seed sets the dipoles' lengths and places."""
    off = np.random.default_rng([seed, 1]).uniform(-1, 1, 5)
    action = mount_step(BENCH, band).action
    lengths_m = action["tx_length_m"] + off[:2] * max(0.0025 * action["tx_length_m"], 0.001)
    tx = Rod(0, 0, 2 + 0.01 * off[2], lengths_m[0], action["radius_m"])
    rx = Rod(10 + 0.04 * off[3], 0, band.rx_height_m + 0.01 * off[4], lengths_m[1], action["radius_m"])
    frequency_mhz = np.concatenate(segments_mhz(overlapping(band), BENCH.survey.step_rel))
    count = round(np.log(frequency_mhz[-1] / frequency_mhz[0]) / _SOLVED_STEP_REL)
    solved_mhz = np.geomspace(*frequency_mhz[[0, -1]], count)

    def path(mhz):
        return np.exp(-2j * np.pi * mhz[:, None, None] / 30 * (1 - np.eye(2)))

    smooth = CubicSpline(solved_mhz, solver([tx, rx, *rods], solved_mhz) / path(solved_mhz))
    return Field(band, frequency_mhz, smooth(frequency_mhz) * path(frequency_mhz))


def measured(field, seed, ripple_db=0.0):
    """Through the seed's baluns and cables. `ripple_db` is the ripple's largest swing either way."""
    random, frequency_mhz = np.random.default_rng([seed, 2]), field.frequency_mhz
    turns = random.random(2) + np.outer(frequency_mhz, random.uniform(0, 0.005, 2))  # Up to 5 ns.
    baluns = (_TABLE_2_REFLECTION * np.sqrt(random.random(2)) * np.exp(-2j * np.pi * turns))[
        :, None
    ] * np.eye(2)
    s = np.linalg.solve(np.eye(2) - field.s @ baluns, field.s)
    cables = SiteOptions(cable_reflection=0.01, cable_lengths_m=tuple(3 * 15 ** random.random(2)))
    swing_db = np.abs(20 * np.log10(abs(cable_ripple(s, 1e6 * frequency_mhz, cables)))).max()
    cables = replace(cables, cable_reflection=0.01 * ripple_db / swing_db)
    loss_db = np.polynomial.polynomial.polyval(np.sqrt(frequency_mhz / 1000), random.uniform(0, [6, 8, 2]))
    s21 = s[:, 1, 0] * cable_ripple(s, 1e6 * frequency_mhz, cables) * 10 ** (-loss_db / 20)
    noise = 10 ** (_NOISE_DB / 20) / np.sqrt(2) * random.normal(size=(3, 2 * len(s21))).view(complex)
    levels_db = 20 * np.log10(abs(np.outer([1, 0, 1], s21) + noise))
    return Trace(field.band.tuned_mhz, field.band.rx_height_m, frequency_mhz, *levels_db)


def error_of(field, clean):
    frequency_mhz, band = field.frequency_mhz, field.band
    change_db = 20 * np.log10(abs(field.s[:, 1, 0] / clean.s[:, 1, 0]))
    top = np.argmax(abs(change_db) * (band.start_mhz <= frequency_mhz) * (frequency_mhz <= band.stop_mhz))
    away = np.log(frequency_mhz / frequency_mhz[top])
    outside = away[change_db / change_db[top] < 0.5]
    halves = [abs(side).min() for side in (outside[outside < 0], outside[outside > 0]) if side.size]
    width_rel = 2 * np.mean(halves or [np.inf])  # A flank beyond the sweep is taken to be like the other.
    swing_db = np.ptp(change_db[abs(away) <= 2 * width_rel])
    return Error(frequency_mhz[top], abs(change_db[top]), width_rel, swing_db)


def is_listed(error, anomalies):
    """Within 10 % of its frequency and 30 % of its size. A dip and peak is listed with its whole swing."""
    return any(
        abs(one.frequency_mhz / error.frequency_mhz - 1) <= 0.1
        and abs(one.depth_db / (error.swing_db if one.shape == "dip and peak" else error.size_db) - 1) <= 0.3
        for one in anomalies
    )


def drawn_metal(seed):
    """A band, and a level half-wave rod or pipe: under the path, or within two wavelengths of an antenna."""
    random = np.random.default_rng([seed, 3])
    between = seed % 3 == 0  # Only a long one matters there.
    frequency_mhz = np.exp(random.uniform(*np.log([36, 250 if between else 950])))
    band, wavelength_m = band_of(frequency_mhz), 300 / frequency_mhz
    if between:
        place, height_m = complex(random.uniform(1.5, 8.5), random.uniform(-1, 1)), random.uniform(1, 3)
    else:
        x_m, height_m = random.choice([(0, 2), (10, band.rx_height_m)])
        bearing = np.pi * random.integers(2) + random.uniform(-0.7, 0.7)
        place = x_m + wavelength_m * random.uniform(0.4, 2) * np.exp(1j * bearing)
        height_m += min(wavelength_m, 2) * random.uniform(-0.3, 0.3)
    radius_m, azimuth_deg = wavelength_m * 0.0003 * 15 ** random.random(), random.uniform(70, 110)
    return band, Rod(place.real, place.imag, height_m, 0.47 * wavelength_m, radius_m, azimuth_deg)


def with_resonance(clean, seed):
    """A resonance of any phase, 2 to 20 % wide, that changes the level by about 1.5 to 5 dB."""
    random, band = np.random.default_rng([seed, 4]), clean.band
    centre_mhz = np.exp(random.uniform(*np.log([band.start_mhz, band.stop_mhz])))
    shape = np.exp(2j * np.pi * random.random()) / (
        1 + 2j * np.log(clean.frequency_mhz / centre_mhz) / random.uniform(0.02, 0.2)
    )
    factor = 1 + random.uniform(0.17, 0.45) * shape / abs(shape.real).max()
    return replace(clean, s=clean.s * np.where(np.eye(2), 1, factor[:, None, None]))
