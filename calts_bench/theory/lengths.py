"""Dipole lengths for callers that take any kind of element."""

from dataclasses import replace

from calts_bench.theory.geometry import Dipole, Model
from calts_bench.theory.models import cut_length_m


def dipole_length_m(dipole: Dipole, preferred: Model = "analytic") -> float:
    """Tip to tip. Only the numerical model can tune telescopic elements."""
    return cut_length_m(dipole, "numerical" if dipole.sections else preferred)


def resonant_length_m(dipole: Dipole, preferred: Model = "analytic") -> float:
    """The length it should have, whatever it has."""
    return dipole_length_m(replace(dipole, length_m=None), preferred)
