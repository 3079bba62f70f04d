"""The words of each step, for the prompts and for the printed work sheet."""

from dataclasses import replace

from calts_bench.procedures.operator import Step
from calts_bench.procedures.visits import Visit
from calts_bench.settings.antennas import SIDE_NAMES, SIDES
from calts_bench.settings.bench import Bench
from calts_bench.theory.geometry import Dipole
from calts_bench.theory.lengths import dipole_length_m
from calts_bench.theory.models import element_pulls_m

STEP_AWAY = "Step away from the antennas: RF comes on and the mast may move."
_REFERENCES = {
    "head-to-head": (
        "Join the baluns head to head",
        "head_to_head",
        "Take the elements off, and join the two baluns' feed terminals head to head.",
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
    """4.4.2"""
    geometry = bench.geometry
    return Step(
        "checklist",
        "Confirm the set-up",
        (
            f"The antennas are {geometry.distance_m:.3f} m apart, and the transmit antenna is "
            f"{geometry.tx_height_m:.3f} m high.",
            "Antennas, masts and cables lie in one vertical plane, centred on the ground plane.",
            "The elements will be level, and square to that plane.",
            "The cables run level for at least 1 m behind the antennas (ferrites are advised).",
            "Instruments within 20 m stay below the level of the ground plane.",
            "The instruments are warmed up.",
            "The attenuator's calibration is valid."
            if bench.procedure.reference == "substitution"
            else "The receiver is linear over at least 50 dB.",
            "The generator's level is a permitted emission here.",
            "Nobody is near the mast: it will move to its service height.",
        ),
    )


def reference(bench: Bench) -> Step:
    title, connection, line = _REFERENCES[bench.procedure.reference]
    return Step("reference", title, (line, "Step away: RF comes on."), {"connection": connection})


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
            f"The two references differ by 0.2 dB or more at {listed} MHz, so all three steps are repeated.",
            "Shade the cables from the sun, and tighten the connectors. Leave the reference connected.",
            "Step away: RF comes on.",
        ),
        {"improve_stability": True},
    )


def mount(bench: Bench, visit: Visit) -> Step:
    dipoles = {side: bench.antennas.dipole(side, visit.nominal_mhz, visit.tuned_mhz) for side in SIDES}
    lengths_m = {side: dipole_length_m(dipole, bench.theory.model) for side, dipole in dipoles.items()}
    part = (
        "Part the baluns" if bench.procedure.reference == "head-to-head" else "Put the cables on the baluns"
    )
    cuts = {side: cut_to(dipoles[side], lengths_m[side]) for side in SIDES}
    lines = [f"{part} if need be, and fit the {elements_named(bench, visit.nominal_mhz)} to both antennas."]
    if cuts["tx"] == cuts["rx"]:
        lines.append(f"Both dipoles: {cuts['tx']}.")
    else:
        lines += [f"{SIDE_NAMES[side].capitalize()} dipole: {cuts[side]}." for side in SIDES]
    if visit.nominal_mhz <= 40 and not any(dipole.droop_m for dipole in dipoles.values()):
        lines.append("Prop the elements so that they do not droop.")
    then = [f"go to {visit.rx_height_m:.2f} m"] if visit.point else []
    if visit.scan:
        then.append(f"do the {bench.procedure.scan} scan")
    lines.append(
        f"Put the transmit antenna at {bench.geometry.tx_height_m:.2f} m, both dipoles level. "
        f"The receive antenna will {', then '.join(then)}."
    )
    action = {
        "connection": "antennas",
        "radius_m": dipoles["tx"].radius_m,
        "tuned_mhz": visit.tuned_mhz,
        **{f"{side}_length_m": lengths_m[side] for side in SIDES},
        **{f"{side}_droop_m": dipoles[side].droop_m for side in SIDES},
    }
    return Step("mount", f"Mount the dipoles for {visit.frequency_mhz:g} MHz", (*lines, STEP_AWAY), action)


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
    return Step("attenuator", title, ("RF comes on again afterwards.",), {"attenuator_db": setting_db})


def elements_named(bench: Bench, frequency_mhz: float) -> str:
    elements = bench.antennas.elements_for(frequency_mhz)
    shape = "telescopic" if elements.sections else f"{2e3 * elements.feed_radius_m:g} mm diameter"
    return f'"{elements.name}" elements ({shape})' if elements.name else f"{shape} elements"


def cut_to(dipole: Dipole, tip_to_tip_m: float) -> str:
    text = (
        f"each element {500 * (tip_to_tip_m - dipole.gap_m):.1f} mm, {1e3 * tip_to_tip_m:.1f} mm tip to tip "
        f"with the {1e3 * dipole.gap_m:g} mm gap"
    )
    if pulls_m := element_pulls_m(dipole):
        text += (
            "; from the feed outwards, the sections show "
            + ", ".join(f"{1e3 * pull:.1f}" for pull in pulls_m)
            + " mm"
        )
    return text
