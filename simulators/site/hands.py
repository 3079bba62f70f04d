"""What the technician can do, and what is then connected between the two cables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from calts_bench.simulators.site.broadband import BROADBAND_ANTENNAS
from calts_bench.simulators.site.layout import Antenna, Polarisation, Stand
from calts_bench.simulators.site.wires import Wire

_Word = TypeVar("_Word", bound=str)

SIDES = ("tx", "rx")
REFERENCES = ("head_to_head", "cables", "attenuator")
POLARISATIONS: tuple[Polarisation, ...] = ("horizontal", "vertical")
# How far both antennas move from the middle of a test volume: towards the receive antenna, and to the left.
_POSITIONS_M = {
    "centre": (0.0, 0.0),
    "front": (0.75, 0.0),
    "back": (-0.75, 0.0),
    "left": (0.0, 0.75),
    "right": (0.0, -0.75),
}
_LEAST_DISTANCE_M, _REACH_M = 0.5, 200.0
_MOUNTING_S, _WALK_S, _TURN_OF_A_HANDLE_S = 240.0, 180.0, 45.0


def _both(*keys: str) -> set[str]:
    return {f"{side}_{key}" for side in SIDES for key in keys}


_MOUNTING_KEYS = {"radius_m", "tuned_mhz", *_both("antenna", "length_m", "droop_m")}
_KEYS_BY_CONNECTION = {
    "antennas": _MOUNTING_KEYS,
    "broadband": _MOUNTING_KEYS,
    **{kind: set() for kind in (*REFERENCES, "terminated", "tee_through", "divider_through")},
    "balun": {"balun", "ports"},
    "tee": {"balun", "reversed"},
    "divider": {"balun", "reversed"},
}
_STAND_KEYS = {"polarisation", "distance_m", "tx_height_m", "position", *_both("polarisation", "x_m", "y_m")}
_KEYS_ALWAYS = {"connection", "rx_height_m", "attenuator_db", "improve_stability", "wait_s", *_STAND_KEYS}


@dataclass(frozen=True)
class Connection:
    kind: str
    antennas: tuple[Antenna, Antenna] | None = None  # Transmit and receive, for "antennas".
    balun: str = "tx"
    ports: tuple[int, ...] = ()
    reversed: bool = False

    @property
    def leaves_elements_on(self) -> bool:
        """Whether only the cables come off the antennas for it."""
        return self.kind in ("cables", "attenuator", "terminated")


@dataclass(frozen=True)
class Action:
    connection: Connection | None
    tuned_mhz: float | None
    stands: tuple[Stand, Stand] | None  # The receive antenna's height is the mast's business.
    rx_height_m: float | None
    attenuator_db: float | None
    improve_stability: bool
    wait_s: float

    @property
    def needs_a_walk(self) -> bool:
        return bool(self.connection or self.stands or self.improve_stability)

    @property
    def on_the_site(self) -> bool:
        """Whether someone stands at the antennas. The attenuator's dial is with the instruments."""
        return self.needs_a_walk or self.rx_height_m is not None

    @property
    def duration_s(self) -> float:
        if self.connection and self.connection.antennas:
            return self.wait_s + _MOUNTING_S
        if self.needs_a_walk:
            return self.wait_s + _WALK_S
        if self.rx_height_m is not None or self.attenuator_db is not None:
            return self.wait_s + _TURN_OF_A_HANDLE_S
        return self.wait_s


@dataclass(frozen=True)
class Touch:
    """One trip to the antennas, and the state the technician found."""

    action: Mapping[str, Any]
    rx_height_m: float
    rf_on: bool
    mast_moving: bool


def parse_action(action: Mapping[str, Any], stands: tuple[Stand, Stand]) -> Action:
    """`stands` is where the antennas are now. Raises ValueError with the cause."""
    kind = action.get("connection")
    if kind is not None and (not isinstance(kind, str) or kind not in _KEYS_BY_CONNECTION):
        raise ValueError(f"unknown connection {kind!r}; use one of {', '.join(_KEYS_BY_CONNECTION)}")
    if unknown := set(action) - _KEYS_ALWAYS - (_KEYS_BY_CONNECTION[kind] if kind else set()):
        raise ValueError(f"keys that this action does not take: {', '.join(sorted(unknown))}")
    return Action(
        connection=_connection(kind, action) if kind else None,
        tuned_mhz=tuned_mhz if isinstance(tuned_mhz := action.get("tuned_mhz"), int | float) else None,
        stands=_moved(action, *stands) if _STAND_KEYS & set(action) else None,
        rx_height_m=_number(action, "rx_height_m", 0.1, 20) if "rx_height_m" in action else None,
        attenuator_db=_number(action, "attenuator_db", 0, 200) if "attenuator_db" in action else None,
        improve_stability=bool(action.get("improve_stability")),
        wait_s=_number(action, "wait_s", 0, 1e8, default=0.0),
    )


def _connection(kind: str, action: Mapping[str, Any]) -> Connection:
    if kind in ("antennas", "broadband"):
        return Connection("antennas", antennas=(_antenna(action, "tx"), _antenna(action, "rx")))
    if "balun" not in _KEYS_BY_CONNECTION[kind]:
        return Connection(kind)
    if (side := action.get("balun")) not in SIDES:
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


def _antenna(action: Mapping[str, Any], side: str) -> Antenna:
    name = _word(action, f"{side}_antenna", ("dipole", *BROADBAND_ANTENNAS), "dipole")
    if name in BROADBAND_ANTENNAS:
        return BROADBAND_ANTENNAS[name]
    length_m = _number(action, f"{side}_length_m", 0.01, 20)
    radius_m = _number(action, "radius_m", 1e-6, length_m / 10)
    return Wire(length_m, radius_m, _number(action, f"{side}_droop_m", 0, length_m / 5, default=0.0))


def _moved(action: Mapping[str, Any], tx: Stand, rx: Stand) -> tuple[Stand, Stand]:
    if "position" in action or "distance_m" in action:
        distance_m = _number(action, "distance_m", _LEAST_DISTANCE_M, _REACH_M, default=_distance_m(tx, rx))
        if "position" in action:
            x_m, y_m = _POSITIONS_M[_word(action, "position", tuple(_POSITIONS_M), "centre")]
            tx = replace(tx, x_m=x_m, y_m=y_m)
        rx = replace(rx, x_m=tx.x_m + distance_m, y_m=tx.y_m)
    tx = replace(tx, height_m=_number(action, "tx_height_m", 0.1, 20, default=tx.height_m))
    tx, rx = _stand(action, "tx", tx), _stand(action, "rx", rx)
    if _distance_m(tx, rx) < _LEAST_DISTANCE_M:
        raise ValueError(f"the antennas must stand at least {_LEAST_DISTANCE_M:g} m apart")
    return tx, rx


def _stand(action: Mapping[str, Any], side: str, stand: Stand) -> Stand:
    both = _word(action, "polarisation", POLARISATIONS, stand.polarisation)
    return replace(
        stand,
        x_m=_number(action, f"{side}_x_m", -_REACH_M, _REACH_M, default=stand.x_m),
        y_m=_number(action, f"{side}_y_m", -_REACH_M, _REACH_M, default=stand.y_m),
        polarisation=_word(action, f"{side}_polarisation", POLARISATIONS, both),
    )


def _distance_m(tx: Stand, rx: Stand) -> float:
    return math.hypot(rx.x_m - tx.x_m, rx.y_m - tx.y_m)


def _word(action: Mapping[str, Any], key: str, words: tuple[_Word, ...], default: _Word) -> _Word:
    value = action.get(key, default)
    if value not in words:
        raise ValueError(f"{key} must be one of {', '.join(words)}, not {value!r}")
    return words[words.index(value)]


def _number(
    action: Mapping[str, Any], key: str, least: float, most: float, default: float | None = None
) -> float:
    if key not in action and default is not None:
        return default
    value = action.get(key)
    if not isinstance(value, int | float) or not math.isfinite(value) or not least <= value <= most:
        raise ValueError(f"{key} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)
