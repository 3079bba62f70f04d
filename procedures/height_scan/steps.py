"""The words of each step around a height scan of the maximum."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from calts_bench.basics.standard import RX_HEIGHT_RANGE_M
from calts_bench.procedures import instructions
from calts_bench.procedures.height_scan.plan import PlannedScan, ScanPlan
from calts_bench.procedures.operator import Step
from calts_bench.procedures.permission import HeightRange
from calts_bench.procedures.safety.mast_position import travel_m
from calts_bench.record.events.height_scan import Placement
from calts_bench.settings.antennas import SIDE_NAMES, SIDES
from calts_bench.settings.bench import Bench
from calts_bench.theory.lengths import dipole_length_m

RECONNECT = "Take the cables off the through adapter, and connect them to the antennas."
HORIZONTAL_FIRST = "Turn the transmit antenna horizontal before you lower it, or it may hit the ground."
_PLACES = {
    "centre": "at the centre of the test volume",
    "front": "at the front of the test volume, towards the receive mast",
    "back": "at the back of the test volume",
    "left": "at the left edge of the test volume, seen from the receive mast",
    "right": "at the right edge of the test volume, seen from the receive mast",
}


def scan_travel_m(bench: Bench) -> HeightRange | None:
    return travel_m(bench, *RX_HEIGHT_RANGE_M)


def checklist(bench: Bench, plan: ScanPlan, cautions: Sequence[str]) -> Step:
    return instructions.checklist_of(
        bench,
        *cautions,
        f"The masts are {plan.settings.distance_m:.2f} m apart, between the antennas' reference points.",
        "The cables run horizontally for at least 1 m behind the antennas (ferrites are advised).",
        "Each cable ends in a pad of 6 dB or more, which stays on it throughout.",
        "The instruments are warmed up, and the receiver is linear over the range used.",
        "The generator's level is a permitted emission here, at every frequency.",
    )


def join_cables() -> Step:
    line = "Take both cables off the antennas, with their pads, and join them with a through adapter."
    return Step("reference", "Join the cables", (line,), {"connection": "cables"}, rf=True)


def check_cables(finding: str) -> Step:
    step = join_cables()
    lines = (finding, "Check that every connector is tight, and that this was done:", *step.lines)
    return replace(step, name="check_reference", title="Check the joined cables", lines=lines)


def improve_stability(where: str) -> Step:
    lines = (
        f"The two direct readings differ by 0.2 dB or more at {where}, so those scans are repeated.",
        "Shade the cables from the sun, and tighten the connectors. Leave the cables joined.",
    )
    return Step("stabilise", "Improve the stability", lines, {"improve_stability": True}, rf=True)


def mount(bench: Bench, plan: ScanPlan, scan: PlannedScan, tuned_mhz: float) -> Step:
    """Both antennas horizontal. `tuned_mhz` matters only to a dipole."""
    placement = scan.placement
    lines, action = [], connection(plan, placement)
    for side in SIDES:
        key = getattr(placement, side)
        line = f"On the {SIDE_NAMES[side]} mast: {plan.antennas[key].words}"
        if plan.is_tuned(key):
            dipole = bench.antennas.dipole(side, scan.nominal_mhz[0], tuned_mhz)
            length_m = dipole_length_m(dipole, bench.theory.model)
            line += f", {instructions.cut_to(dipole, length_m, bench.tolerances.as_standard())}"
            action |= {f"{side}_length_m": length_m, "radius_m": dipole.radius_m}
        lines.append(f"{line}.")
    lines += [
        "Point them at each other, elements horizontal, and connect the cables.",
        stance_line(plan, placement),
    ]
    title = "Mount the antennas"
    if not plan.serves_all_frequencies(placement):
        title += f" for {tuned_mhz:g} MHz"
    return Step("mount", title, tuple(lines), action, heights_m=scan_travel_m(bench), rf=True)


def place(bench: Bench, plan: ScanPlan, placement: Placement, lines: tuple[str, ...]) -> Step:
    title = f"Set up for {plan.describe(placement)}"
    return Step("place", title, lines, connection(plan, placement), heights_m=scan_travel_m(bench), rf=True)


def check_antennas(bench: Bench, plan: ScanPlan, placement: Placement, finding: str) -> Step:
    lines = (
        f"{finding} Look for a loose cable, an antenna that was not turned, or the wrong antenna.",
        f"Both antennas should be {placement.polarisation}. {stance_line(plan, placement)}",
        "If you corrected something, type what it was, and the scan is repeated. Otherwise this scan counts.",
    )
    action = {"polarisation": placement.polarisation}
    return Step(
        "check_antennas",
        "Check the antennas",
        lines,
        action,
        text="What was corrected",
        heights_m=scan_travel_m(bench),
        rf=True,
    )


def stance_line(plan: ScanPlan, placement: Placement) -> str:
    height = f"with its centre {placement.tx_height_m:.2f} m high"
    distance = f"{plan.settings.distance_m:.2f} m"
    if len({each.position for each in plan.placements}) == 1:
        return f"The transmit antenna stands {distance} from the receive antenna, {height}."
    return (
        f"Stand the transmit antenna {_PLACES[placement.position]}, {height}. "
        f"Keep the receive antenna {distance} from it, and facing it."
    )


def connection(plan: ScanPlan, placement: Placement) -> dict[str, Any]:
    """For a simulated site."""
    return {
        "connection": "broadband",
        "tx_antenna": plan.antennas[placement.tx].simulated_as,
        "rx_antenna": plan.antennas[placement.rx].simulated_as,
        "distance_m": plan.settings.distance_m,
        "tx_height_m": placement.tx_height_m,
        "position": placement.position,
    }
