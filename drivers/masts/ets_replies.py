"""The replies that both ETS-Lindgren controllers share."""

from collections.abc import Callable

from calts_bench.drivers.masts.controller import (
    Boom,
    one_of,
)

_FAULT_BITS = {
    1: "settings lost",
    2: "motor not moving",
    3: "motor not stopping",
    4: "moving the wrong way",
    5: "hard limit hit",
    6: "polarisation limit",
    7: "link to the mast lost",
    9: "encoder failure",
}
is_busy = one_of({"0": True, "1": False})
boom: Callable[[str], Boom] = one_of({"1": "horizontal", "0": "vertical", "2": "unknown"})


def faults(mask: int) -> list[str]:
    return [_FAULT_BITS.get(bit, f"fault bit {bit}") for bit in range(mask.bit_length()) if mask >> bit & 1]
