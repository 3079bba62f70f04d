"""The kinds of antenna whose gain and uncertainty are told apart."""

from typing import Literal

AntennaKind = Literal["biconical", "log-periodic", "hybrid", "dipole", "other"]
