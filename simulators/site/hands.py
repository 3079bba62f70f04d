"""What the technician can do, and what is then connected between the two cables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calts_bench.simulators.site.field import Wire

REFERENCES = ("head_to_head", "cables", "attenuator")
_KEYS_BY_CONNECTION = {
    "antennas": {"tx_length_m", "rx_length_m", "radius_m", "tuned_mhz", "tx_droop_m", "rx_droop_m"},
    **{kind: set() for kind in (*REFERENCES, "tee_through", "divider_through")},
    "balun": {"balun", "ports"},
    "tee": {"balun", "reversed"},
    "divider": {"balun", "reversed"},
}
_KEYS_ALWAYS = {"connection", "rx_height_m", "attenuator_db", "improve_stability"}


@dataclass(frozen=True)
class Connection:
    kind: str
    wires: tuple[Wire, Wire] | None = None  # Transmit and receive, for "antennas".
    balun: str = "tx"
    ports: tuple[int, ...] = ()
    reversed: bool = False


@dataclass(frozen=True)
class Action:
    connection: Connection | None
    rx_height_m: float | None
    attenuator_db: float | None
    improve_stability: bool

    @property
    def on_the_site(self) -> bool:
        """Whether someone stands at the antennas. The attenuator's dial is with the instruments."""
        return self.connection is not None or self.rx_height_m is not None or self.improve_stability


@dataclass(frozen=True)
class Touch:
    """One trip to the antennas, and the state the technician found."""

    action: Mapping[str, Any]
    rx_height_m: float
    rf_on: bool
    mast_moving: bool


def parse_action(action: Mapping[str, Any]) -> Action:
    """Raises ValueError with the cause."""
    kind = action.get("connection")
    if kind is not None and (not isinstance(kind, str) or kind not in _KEYS_BY_CONNECTION):
        raise ValueError(f"unknown connection {kind!r}; use one of {', '.join(_KEYS_BY_CONNECTION)}")
    if unknown := set(action) - _KEYS_ALWAYS - (_KEYS_BY_CONNECTION[kind] if kind else set()):
        raise ValueError(f"keys that this action does not take: {', '.join(sorted(unknown))}")
    return Action(
        connection=_connection(kind, action) if kind else None,
        rx_height_m=_number(action, "rx_height_m", 0.1, 20) if "rx_height_m" in action else None,
        attenuator_db=_number(action, "attenuator_db", 0, 200) if "attenuator_db" in action else None,
        improve_stability=bool(action.get("improve_stability")),
    )


def _connection(kind: str, action: Mapping[str, Any]) -> Connection:
    if kind == "antennas":
        return Connection(kind, wires=(_wire(action, "tx"), _wire(action, "rx")))
    if "balun" not in _KEYS_BY_CONNECTION[kind]:
        return Connection(kind)
    if (side := action.get("balun")) not in ("tx", "rx"):
        raise ValueError(f'balun must be "tx" or "rx", not {side!r}')
    if kind != "balun":
        return Connection(kind, balun=side, reversed=bool(action.get("reversed")))
    ports = action.get("ports")
    if not (
        isinstance(ports, list | tuple)
        and all(port in (1, 2, 3) for port in ports)
        and 0 < len(ports) == len(set(ports))
    ):
        raise ValueError(f"ports must be different balun ports out of 1, 2 and 3, not {ports!r}")
    return Connection(kind, balun=side, ports=tuple(int(port) for port in ports))


def _wire(action: Mapping[str, Any], side: str) -> Wire:
    length_m = _number(action, f"{side}_length_m", 0.01, 20)
    radius_m = _number(action, "radius_m", 1e-6, length_m / 10)
    droop_key = f"{side}_droop_m"
    return Wire(length_m, radius_m, _number(action, droop_key, 0, length_m / 5) if droop_key in action else 0)


def _number(action: Mapping[str, Any], key: str, least: float, most: float) -> float:
    value = action.get(key)
    if not isinstance(value, int | float) or not math.isfinite(value) or not least <= value <= most:
        raise ValueError(f"{key} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)
