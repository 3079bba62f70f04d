"""The steps that the station itself asks for: cranking the mast, and turning the antennas."""

from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.procedures.operator import Answer, Number, Step

_HAND_SET_REACH_M = 0.1  # A typed height further than this from the one asked for is a slip.


def crank(height_m: float) -> Step:
    return Step(
        "crank",
        f"Crank the mast to {height_m:.3f} m",
        ("Finish with an upward turn, and read the height.",),
        {"rx_height_m": height_m},
        number=_height_near(height_m),
        rf=True,
    )


def typed_height_m(answer: Answer, target_m: float) -> float:
    wanted = _height_near(target_m)
    if answer.number is None or not wanted.low <= answer.number <= wanted.high:
        raise InputError(f"mast: the height typed ({answer.number}) is not near {target_m:.3f} m.")
    return answer.number


def turn(polarisation: Polarisation, then_moves: str, *, by_controller: bool) -> Step:
    title = f"Turn the antennas to {polarisation}"
    slack = "Leave slack in the cables, and keep the elements clear of the ground."
    if not by_controller:
        lines = (f"Turn both antennas to {polarisation} by hand.", slack)
        return Step("turn", title, lines, {"polarisation": polarisation}, moves=then_moves, rf=True)
    return Step(
        "turn",
        title,
        (
            f"Turn the transmit antenna to {polarisation} by hand.",
            slack,
            "Watch the receive antenna turn, and stop the run if it sticks: its controller may not notice.",
        ),
        {"tx_polarisation": polarisation},
        moves=f"the receive antenna turns {polarisation}, then {then_moves}",
        rf=True,
    )


def _height_near(height_m: float) -> Number:
    return Number("Height reached", "m", height_m - _HAND_SET_REACH_M, height_m + _HAND_SET_REACH_M)
