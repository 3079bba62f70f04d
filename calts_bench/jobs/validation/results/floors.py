"""The least tolerances and uncertainties that are plausible. Anything under them would only widen a limit."""

from dataclasses import fields

from calts_bench.basics.edges import below
from calts_bench.basics.names import ScanKind
from calts_bench.basics.standard import TABLE_2, Tolerances
from calts_bench.settings.antennas import SIDES
from calts_bench.settings.bench import Bench

LEAST_RECEIVER_DB = 0.05
LEAST_ATTENUATOR_DB = 0.01
LEAST_NULL_HEIGHT_M = 0.001
LEAST_NULL_FREQUENCY_REL = 0.0001
LEAST_TOLERANCES = Tolerances(
    length_rel=0.0002,
    short_length_m=0.0002,
    vswr=1.01,
    amplitude_db=0.05,
    phase_deg=0.2,
    distance_m=0.005,
    tx_height_m=0.002,
    rx_height_m=0.002,
    frequency_rel=1e-6,
)

# By attribute: the key in a bench file, the quantity in words, and the scale and unit that it is shown in.
TOLERANCE_WORDS = {
    "length_rel": ("length", "dipole length", 100, " %"),
    "short_length_m": ("short_length", "length of short dipoles", 1e3, " mm"),
    "vswr": ("vswr", "balun VSWR", 1, ""),
    "amplitude_db": ("amplitude", "balun amplitude balance", 1, " dB"),
    "phase_deg": ("phase", "balun phase balance", 1, "°"),
    "distance_m": ("distance", "distance", 1, " m"),
    "tx_height_m": ("tx_height", "transmit height", 1, " m"),
    "rx_height_m": ("rx_height", "receive height", 1, " m"),
    "frequency_rel": ("frequency", "frequency", 100, " %"),
}


def implausible_settings(bench: Bench) -> list[str]:
    """Each with its key. They are not refused on loading, because stored runs hold them too."""
    found = []
    if below(bench.uncertainty.receiver_db, LEAST_RECEIVER_DB):
        found.append(_under("uncertainty.receiver", bench.uncertainty.receiver_db, LEAST_RECEIVER_DB, " dB"))
    for field in fields(LEAST_TOLERANCES):
        held, least = getattr(bench.tolerances, field.name), getattr(LEAST_TOLERANCES, field.name)
        if below(held, least):
            key, _, scale, unit = TOLERANCE_WORDS[field.name]
            found.append(_under(f"tolerances.{key}", held * scale, least * scale, unit))
    if below(bench.tolerances.vswr, TABLE_2.vswr) and not all(bench.baluns.of(side).files for side in SIDES):
        found.append(f"tolerances.vswr: under {TABLE_2.vswr:.2f} it needs both baluns' files")
    return found


def implausible_attenuator(uncertainty_db: float) -> str:
    if below(uncertainty_db, LEAST_ATTENUATOR_DB):
        return _under("The attenuator's uncertainty", uncertainty_db, LEAST_ATTENUATOR_DB, " dB")
    return ""


def implausible_null(kind: ScanKind, tuned_mhz: float, uncertainty: float) -> str:
    least, unit = (
        (LEAST_NULL_HEIGHT_M, " m") if kind == "height" else (LEAST_NULL_FREQUENCY_REL * tuned_mhz, " MHz")
    )
    return _under("The null's uncertainty", uncertainty, least, unit) if below(uncertainty, least) else ""


def _under(name: str, value: float, least: float, unit: str) -> str:
    return f"{name}: {value:g}{unit} is under the least plausible value, {least:g}{unit}"
