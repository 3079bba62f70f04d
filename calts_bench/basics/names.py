"""The words that settings, journals and results share, as types, so that a typo fails the type check."""

from typing import Literal, NewType

Role = Literal["generator", "receiver", "vna", "mast", "attenuator"]
ROLES: tuple[Role, ...] = ("generator", "receiver", "vna", "mast", "attenuator")

ScanKind = Literal["height", "frequency"]

# Each job names its own kinds of run.
RunKind = NewType("RunKind", str)
