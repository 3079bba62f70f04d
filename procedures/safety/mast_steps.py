"""The steps that the station itself asks for: cranking the mast, and turning the antennas."""

from calts_bench.basics.polarisation import Polarisation
from calts_bench.errors import InputError
from calts_bench.procedures.operator import Answer, Number, Step
from calts_bench.settings.mast import MastTable

LEFT_VERTICAL = "An earlier run stopped while the antenna was vertical, so it may still be vertical."
_HAND_SET_REACH_M = 0.1  # A typed height further than this from the one asked for is a mistake.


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


def first_go_to(table: MastTable, height_m: float) -> str:
    """For a mast that this job does not drive."""
    if table.manual:
        return f"First crank the mast to {height_m:.2f} m."
    return f"First move the mast to {height_m:.2f} m at its controller."


def turn(table: MastTable, polarisation: Polarisation, length_m: float, *, by_controller: bool) -> Step:
    title = f"Turn the antennas to {polarisation}"
    checks = (_assumed_length(table, length_m), "Leave slack in the cables.")
    if not by_controller:
        lines = (*checks, f"Turn both antennas to {polarisation} by hand, with the elements off the ground.")
        return Step("turn", title, lines, {"polarisation": polarisation})
    return Step(
        "turn",
        title,
        (
            *checks,
            f"Turn the transmit antenna to {polarisation} by hand, with its elements off the ground.",
            "Watch the receive antenna turn, and stop the run if it sticks: its controller may not notice.",
        ),
        {"tx_polarisation": polarisation},
        turn=polarisation,
    )


def left_vertical(table: MastTable, length_m: float) -> Step:
    """Before the mast goes to the height at which the antenna can be turned back."""
    lines = (
        LEFT_VERTICAL,
        _assumed_length(table, length_m),
        "Look at the antenna. At the next step it is turned to horizontal.",
    )
    return Step("left_vertical", "The antenna may still be vertical", lines)


def _assumed_length(table: MastTable, length_m: float) -> str:
    return (
        f"The antenna is assumed to be at most {length_m:.2f} m long, tip to tip. While it is vertical, "
        f"the mast stays at {table.lowest_vertical_m(length_m):.2f} m or higher. "
        "If it is longer, stop now, and give its length: --antenna-length, or mast.antenna_length."
    )


def _height_near(height_m: float) -> Number:
    return Number("Height reached", "m", height_m - _HAND_SET_REACH_M, height_m + _HAND_SET_REACH_M)
