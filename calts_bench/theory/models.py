"""The theory's front door: lengths, site attenuation and nulls, in either model of Annex C."""

import numpy as np

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.theory import analytic, convergence, numerical, sweep, wires
from calts_bench.theory.analytic import site_attenuation_grid_db
from calts_bench.theory.geometry import Dipole, Model, Setup
from calts_bench.theory.nulls import NoNullError
from calts_bench.theory.twoport import Complexes, attenuation_db
from calts_bench.theory.validity import ConvergenceError, check_dipole, needs_numerical

__all__ = [
    "ConvergenceError",
    "NoNullError",
    "choose_model",
    "cut_length_m",
    "element_pulls_m",
    "needs_numerical",
    "null_frequency_mhz",
    "null_height_m",
    "off_resonance",
    "site_attenuation_db",
    "site_attenuation_grid_db",
    "site_impedance_matrix",
    "tuned_setup",
]


def tuned_setup(frequency_mhz: float, rx_height_m: float) -> Setup:
    """The nominal set-up of 4.4.2, with the dipoles of Table C.1 tuned to the frequency."""
    dipole = Dipole(frequency_mhz, standard.example_radius_m(frequency_mhz))
    return Setup(frequency_mhz, rx_height_m, dipole, dipole)


def choose_model(setup: Setup, preferred: Model = "analytic", *, for_null: bool = False) -> Model:
    """The preferred model where it applies. The caller must report which one it got."""
    return "numerical" if needs_numerical(setup, for_null=for_null) else preferred


def off_resonance(setup: Setup) -> bool:
    """Whether a dipole is so far from resonance that the numerical level is uncertain by up to 0.7 dB."""
    return needs_numerical(setup, for_null=False) is not None and numerical.off_resonance(setup)


def cut_length_m(dipole: Dipole, model: Model = "analytic") -> float:
    """Tip to tip: the dipole's own length if it has one, else resonant in free space (4.3.2.2)."""
    sweep.check_model(model)
    check_dipole(dipole)
    if dipole.length_m is not None:
        return dipole.length_m
    if model == "numerical":
        return numerical.cut_length_m(dipole)
    if dipole.sections:
        raise InputError(
            "The analytic model does not apply: the elements are telescopic. Use the numerical model."
        )
    return analytic.resonant_length_m(dipole.tuned_mhz, dipole.radius_m)


def element_pulls_m(dipole: Dipole) -> tuple[float, ...]:
    """The visible length of each telescopic section, from the feed outwards. Empty for a plain rod."""
    return wires.pulls_m(dipole, cut_length_m(dipole, "numerical")) if dipole.sections else ()


def site_attenuation_db(setup: Setup, model: Model = "analytic") -> float:
    """SA_c, by (C.12) or (C.20)."""
    site = convergence.checked_impedances(setup, model)
    return float(attenuation_db(site, setup.z_tx_ohm, setup.z_rx_ohm)[0])


def site_impedance_matrix(setup: Setup, model: Model = "analytic") -> Complexes:
    """The open-circuit impedances in ohms between the transmit (0) and the receive (1) feed."""
    tx, rx, transfer = (values[0] for values in convergence.checked_impedances(setup, model))
    return np.array([[tx, transfer], [transfer, rx]])


def null_height_m(setup: Setup, model: Model = "analytic") -> float:
    """h_c: the first sharp null from 1 m up to 4 m (4.4.5). The set-up's receive height plays no part."""
    return convergence.checked_null(setup, model, "rx_height_m").position


def null_frequency_mhz(setup: Setup, model: Model = "analytic") -> float:
    """f_c: the first sharp null within 100 MHz of the tuned frequency, the dipoles left as tuned (4.4.6)."""
    return convergence.checked_null(setup, model, "frequency_mhz").position
