"""The words of each step, for the prompts and for the printed work sheet."""

from dataclasses import replace

from calts_bench.basics import standard
from calts_bench.procedures.operator import Step
from calts_bench.procedures.permission import HeightRange
from calts_bench.procedures.safety.mast_position import travel_m
from calts_bench.procedures.visits import Visit
from calts_bench.settings.antennas import SIDE_NAMES, SIDES
from calts_bench.settings.bench import Bench
from calts_bench.theory.geometry import Dipole
from calts_bench.theory.lengths import dipole_length_m
from calts_bench.theory.models import element_pulls_m

_REFERENCES = {
    "head-to-head": (
        "Join the baluns head to head",
        "head_to_head",
        "Take the elements off. Take one balun off its mast, and carry it with its cable to the other.",
    ),
    "cable-to-cable": (
        "Join the cables",
        "cables",
        "Take both cables off the baluns, and join them with a through adapter.",
    ),
    "substitution": (
        "Put the attenuator between the cables",
        "attenuator",
        "Take both cables off the baluns, and connect them to the step attenuator.",
    ),
}


def checklist(bench: Bench) -> Step:
    return checklist_of(bench, *set_up_checks(bench))


def checklist_of(bench: Bench, *checks: str) -> Step:
    """The first step of any work with a mast. It allows the way to the service height."""
    return Step(
        "checklist", "Confirm the set-up", (*checks, *safety_checks(bench)), heights_m=travel_m(bench)
    )


def set_up_checks(bench: Bench) -> tuple[str, ...]:
    """4.4.2"""
    geometry, held = bench.geometry, bench.tolerances
    return (
        f"The antennas are {geometry.distance_m:.3f} m ± {held.distance_m:g} m apart, and the transmit "
        f"antenna is {geometry.tx_height_m:.3f} m ± {held.tx_height_m:g} m high.",
        "Antennas, masts and cables lie in one vertical plane, centred on the ground plane.",
        "The elements will be horizontal, and at right angles to that plane.",
        "The cables run horizontally for at least 1 m behind the antennas (ferrites are advised).",
        "The cables are well screened, and bonded to the ground plane where they pass through it.",
        "Instruments within 20 m stay below the level of the ground plane.",
        "The instruments are warmed up.",
        "The attenuator's calibration is valid."
        if bench.procedure.reference == "substitution"
        else "The receiver is linear over at least 50 dB.",
        "The generator's level is a permitted emission here.",
    )


def safety_checks(bench: Bench) -> tuple[str, ...]:
    """For the checklist of any work with a mast."""
    if bench.mast is None:
        return ()
    lines = [
        f"The receive cable has slack up to {bench.mast.max_height_m:g} m, and cannot snag.",
        "The wind is within the mast maker's limit, and does not sway the elements.",
    ]
    if not bench.mast.manual:
        lines += [
            "You know where the mast's emergency stop is, and can reach it.",
            "Nobody is near the mast, and no vertical element or support is in its way down.",
        ]
    return tuple(lines)


def reference(bench: Bench) -> Step:
    title, connection, line = _REFERENCES[bench.procedure.reference]
    lines = [line]
    if connection == "head_to_head":
        longest_mm = 1e3 * standard.wavelength_m(standard.BAND_MHZ[1]) / 10
        lines.append(
            f"Join their feed terminals by a link under {longest_mm:.0f} mm long "
            "(a tenth of the shortest wavelength)."
        )
    return Step("reference", title, tuple(lines), {"connection": connection}, rf=True)


def check_reference(bench: Bench, finding: str) -> Step:
    step = reference(bench)
    lines = (finding, "Check that every connector is tight, and that this was done:", *step.lines)
    return replace(step, name="check_reference", title="Check the reference connection", lines=lines)


def improve_stability(frequencies_mhz: list[float]) -> Step:
    listed = ", ".join(f"{mhz:g}" for mhz in frequencies_mhz)
    return Step(
        "stabilise",
        "Improve the stability",
        (
            f"The two reference readings (Vr1 and Vr2) differ by 0.2 dB or more at {listed} MHz, "
            "so all three steps are repeated.",
            "Shade the cables from the sun, and tighten the connectors. Leave the reference connected.",
        ),
        {"improve_stability": True},
        rf=True,
    )


def mount(bench: Bench, visit: Visit) -> Step:
    dipoles = {side: bench.antennas.dipole(side, visit.nominal_mhz, visit.tuned_mhz) for side in SIDES}
    lengths_m = {side: dipole_length_m(dipole, bench.theory.model) for side, dipole in dipoles.items()}
    first = (
        "disconnect the baluns from each other and put each on its mast"
        if bench.procedure.reference == "head-to-head"
        else "connect the cables to the baluns"
    )
    cuts = {side: cut_to(dipoles[side], lengths_m[side], bench.tolerances.as_standard()) for side in SIDES}
    lines = [f"If necessary, {first}. Fit the {elements_named(bench, visit.nominal_mhz)} to both antennas."]
    if cuts["tx"] == cuts["rx"]:
        lines.append(f"Both dipoles: {cuts['tx']}.")
    else:
        lines += [f"{SIDE_NAMES[side].capitalize()} dipole: {cuts[side]}." for side in SIDES]
    if visit.nominal_mhz <= 40 and not any(dipole.droop_m for dipole in dipoles.values()):
        lines.append(
            "Stop the elements from drooping with cord or foam on the antenna itself: "
            "a support on the ground cannot follow the mast."
        )
    lines.append(position_line(bench))
    action = {
        "connection": "antennas",
        "radius_m": dipoles["tx"].radius_m,
        "tuned_mhz": visit.tuned_mhz,
        **{f"{side}_length_m": lengths_m[side] for side in SIDES},
        **{f"{side}_droop_m": dipoles[side].droop_m for side in SIDES},
    }
    title = f"Mount the dipoles for {visit.frequency_mhz:g} MHz"
    return Step("mount", title, tuple(lines), action, rf=True, heights_m=visit_travel_m(bench, visit))


def visit_travel_m(bench: Bench, visit: Visit) -> HeightRange | None:
    """A height scan ends at the first null. On a faulty site that may be anywhere, so all of it counts."""
    heights_m = [visit.rx_height_m] if visit.point else []
    if visit.scan and bench.procedure.scan == "frequency":
        heights_m.append(standard.FREQUENCY_SCAN_RX_HEIGHT_M[visit.nominal_mhz])
    elif visit.scan and bench.mast:
        heights_m += [
            standard.HEIGHT_SCAN_START_M,
            min(standard.RX_HEIGHT_RANGE_M[1], bench.mast.max_height_m),
        ]
    return travel_m(bench, *heights_m)


def position_line(bench: Bench) -> str:
    return (
        f"Put the transmit antenna at {bench.geometry.tx_height_m:.2f} m "
        f"± {bench.tolerances.tx_height_m:g} m, both dipoles horizontal. "
        "Check that the receive cable has slack and cannot snag."
    )


def check_dipoles(bench: Bench, visit: Visit, finding: str) -> Step:
    step = mount(bench, visit)
    lines = (
        f"{finding} It stays on record, and will be read once more.",
        "Look for a wrong element length, baluns still head to head, or a loose cable. It should be:",
        *step.lines[1:],
    )
    return replace(
        step, name="check_dipoles", title=f"Check the dipoles for {visit.frequency_mhz:g} MHz", lines=lines
    )


def set_attenuator(setting_db: float) -> Step:
    title = f"Set the attenuator to {setting_db:g} dB"
    return Step("attenuator", title, (), {"attenuator_db": setting_db}, rf=True)


def elements_named(bench: Bench, frequency_mhz: float) -> str:
    elements = bench.antennas.elements_for(frequency_mhz)
    shape = "telescopic" if elements.sections else f"{2e3 * elements.feed_radius_m:g} mm diameter"
    return f'"{elements.name}" elements ({shape})' if elements.name else f"{shape} elements"


def cut_to(dipole: Dipole, tip_to_tip_m: float, held: standard.Tolerances = standard.TABLE_2) -> str:
    tolerance_mm = 1e3 * held.length_m(tip_to_tip_m)
    text = (
        f"each element {500 * (tip_to_tip_m - dipole.gap_m):.1f} mm, {1e3 * tip_to_tip_m:.1f} mm tip to tip "
        f"(± {tolerance_mm:.1f} mm) with the {1e3 * dipole.gap_m:g} mm gap"
    )
    if pulls_m := element_pulls_m(dipole):
        text += (
            "; from the feed outwards, the sections show "
            + ", ".join(f"{1e3 * pull:.1f}" for pull in pulls_m)
            + " mm"
        )
    return text
