"""The two ways in which an antenna's elements can lie."""

from typing import Literal

Polarisation = Literal["horizontal", "vertical"]
POLARISATIONS: tuple[Polarisation, ...] = ("horizontal", "vertical")
