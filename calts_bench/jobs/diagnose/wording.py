"""Each cause in a technician's words, with the one check that would confirm it."""

from calts_bench.jobs.diagnose.candidates import Cause
from calts_bench.jobs.diagnose.observations import Observations
from calts_bench.jobs.diagnose.references import reference_steps_db
from calts_bench.jobs.diagnose.results import Diagnosis, Standing
from calts_bench.jobs.diagnose.weighing import Fit

NAMES: dict[Cause, str] = {
    "distance": "Distance",
    "tx_height": "Transmit height",
    "rx_height": "Receive height",
    "reference": "Reference",
    "linearity": "Receiver linearity",
    "leakage": "Leakage",
    "ground": "Ground plane",
    "obstacle": "Obstacle",
    "single_point": "One point alone",
    "alignment": "Antenna alignment",
    "element_length": "Element length",
    "balun": "Balun impedance",
    "droop": "Droop",
    "cable_loss": "Cable loss",
    "unexplained": "Unexplained",
}
STANDINGS: dict[Standing, str] = {"best": "best", "alike": "cannot be told apart", "worse": "clearly worse"}
FAULT_FINDING = (
    "Measure the distance and both heights again, from feed to feed and from the plane.",
    "Check the elements' lengths and alignment, and look for damage, dirt and loose joints.",
    "Turn each antenna by 180°, one at a time: a change shows an unbalanced balun.",
    "Add ferrites to both cables, and change how they hang: a change shows a cable that radiates.",
    "Put 6 to 10 dB pads at both baluns, for the references too: a change shows a mismatch.",
    "Read the reference before and after flexing the cables, and run measure-chain.",
    "Inspect the plane's joints, edges and earthing, and the bonding of hatches and turntables.",
    "Move vehicles and loose metal away, and run survey.",
    "Repeat the worst points elsewhere on the plane.",
)
_MOST_STATED = 2  # In the headline. More causes than that are given by name only.
_ORDINARY_SIGMAS = 3.5
# The unit and the format of each size that is not a signed number of dB.
_SIZES: dict[Cause, tuple[str, str]] = {
    "distance": ("m", "+.2f"),
    "tx_height": ("m", "+.3f"),
    "rx_height": ("m", "+.3f"),
    "linearity": ("dB/dB", "+.3f"),
    "leakage": ("dB", ".0f"),
    "ground": ("dB", ".1f"),
    "alignment": ("deg", ".0f"),
    "element_length": ("%", "+.1f"),
    "balun": ("ohm", ".0f"),
    "droop": ("m", ".2f"),
}
_SYMBOLS = {"deg": "°", "ohm": " Ω"}


def unit(fit: Fit) -> str:
    return _unit_and_format(fit)[0]


def _unit_and_format(fit: Fit) -> tuple[str, str]:
    return ("m", "+.3f") if fit.family.form == "fixed" else _SIZES.get(fit.cause, ("dB", "+.2f"))


def size(fit: Fit, seen: Observations) -> float:
    """For what is unexplained: the largest deviation of a point."""
    if fit.cause == "unexplained":
        return max((seen.rows[place].deviation for place in seen.places("point")), key=abs, default=0.0)
    return fit.size


def size_text(fit: Fit, seen: Observations) -> str:
    name, form = _unit_and_format(fit)
    return f"{size(fit, seen):{form}}{_SYMBOLS.get(name, f' {name}')}"


def headline(diagnosis: Diagnosis) -> str:
    if not diagnosis.seen.rows:
        return "There is no valid result to diagnose yet."
    if not diagnosis.findings:
        return "Nothing needs explaining: no result fails, and no cause stands out."
    if diagnosis.findings[0].cause == "unexplained" and _fails_by_its_limits(diagnosis.seen):
        return (
            "No cause in the site shows: it fails by no more than a good site scatters. "
            "The uncertainties leave too narrow a limit, so reduce those first."
        )
    first, second = (_fault_text(diagnosis, fault) for fault in (1, 2))
    if diagnosis.findings[0].cause == "unexplained":
        opening = "No known cause fits the deviations; work through the fault-finding list"
        return f"{opening}. Part of them would fit this: {second}." if second else f"{opening}."
    opening = (
        "Likely cause" if diagnosis.verdict == "fail" else "Nothing fails, but part of the margin is lost"
    )
    return f"{opening}: {first}." + (f" Besides that, {second}." if second else "")


def _fails_by_its_limits(seen: Observations) -> bool:
    return all(abs(row.deviation) < _ORDINARY_SIGMAS * row.scatter for row in seen.rows if row.failed)


def _fault_text(diagnosis: Diagnosis, fault: int) -> str:
    named = diagnosis.named(fault)
    if len(named) > _MOST_STATED:
        *names, last = (NAMES[each.cause].lower() for each in diagnosis.to_check if each.fault == fault)
        return f"{', '.join(names)} or {last} (the data cannot tell which: check them in that order)"
    texts = [statement(finding.fit, diagnosis.seen) for finding in named]
    return ", or ".join(texts) + (" (the data cannot tell which)" if len(texts) > 1 else "")


def statement(fit: Fit, seen: Observations) -> str:
    """A clause in lower case."""
    amount = size_text(fit, seen).lstrip("+-")
    higher = "higher" if fit.size > 0 else "lower"
    dipoles = "both dipoles are" if fit.family.both else "one dipole is"
    where = f" at {_span(fit)}" if fit.span_mhz else ""
    match fit.cause, fit.family.form:
        case "distance", _:
            return f"the antennas are {amount} {'further apart' if fit.size > 0 else 'closer'} than declared"
        case "tx_height", _:
            return f"the transmit antenna is {amount} {higher} than declared"
        case "rx_height", _:
            return f"the receive antenna is {amount} {higher} than the mast reads"
        case "reference", "steps":
            return f"the reference was wrong at some frequencies, by up to {amount}"
        case "reference", _:
            return f"a wrong reference makes every SA {amount} too {'high' if fit.size > 0 else 'low'}"
        case "linearity", "compression":
            return (
                f"the reference compresses the receiver, which then reads up to {-fit.mean.min():.1f} dB low"
            )
        case "linearity", _:
            return f"the receiver reads {1 + fit.size:.3f} dB for each dB"
        case "leakage", _:
            return f"signal leaks around the antennas, {amount} below the reference"
        case "ground", "soil":
            return f"the ground reflects like soil, up to {amount} less than metal"
        case "ground", "band":
            return f"the ground plane loses up to {amount} of its reflection at {_span(fit)}"
        case "ground", _:
            return f"the ground plane loses {amount} of its reflection"
        case "obstacle", "resonant":
            return f"something near the site disturbs {_span(fit)} by up to {amount}, and less above that"
        case "obstacle", _:
            return f"something near the site disturbs {_span(fit)}, by up to {amount}"
        case "single_point", _:
            return f"the point at {_span(fit)} alone is {amount} too {'high' if fit.size > 0 else 'low'}"
        case "alignment", _:
            return f"{dipoles} tilted or turned by about {amount}{where}"
        case "element_length", _:
            return f"{dipoles} about {amount} too {'long' if fit.size > 0 else 'short'}{where}"
        case "balun", form:
            baluns = "both baluns have" if fit.family.both else "one balun has"
            varying = " at low frequencies, which changes with frequency" if form == "line" else ""
            return f"{baluns} an impedance of about {amount}{varying}"
        case "droop", _:
            tips = "both dipoles" if fit.family.both else "one dipole"
            return f"the tips of {tips} droop about {amount} more than declared at 30 MHz"
        case "cable_loss", _:
            more = "more" if fit.size > 0 else "less"
            return f"the cables lose {amount} {more} at 1000 MHz with the antennas than in the reference"
    return "there are deviations that no known cause fits"


def check(fit: Fit, seen: Observations) -> str:
    geometry = seen.bench.geometry
    path = "with the antennas but not in the reference" if fit.size > 0 else "in the reference only"
    match fit.cause, fit.family.form:
        case "distance", _:
            expected_m = geometry.distance_m + fit.size
            return f"Measure from feed to feed with another tape: expect {expected_m:.2f} m."
        case "tx_height", _:
            expected_m = geometry.tx_height_m + fit.size
            return f"Measure from the plane to the transmit dipole's axis: expect {expected_m:.3f} m."
        case "rx_height", _:
            return (
                "With the mast at rest and reading 1.500 m, measure from the plane to the receive dipole's "
                f"axis: expect {1.5 + fit.size:.3f} m."
            )
        case "reference", "steps":
            return f"Remake the reference connection, and read Vr at {_stepped(seen)} MHz again."
        case "reference", _:
            return f"Look for an adapter or pad of about {abs(fit.size):.1f} dB that is used {path}."
        case "linearity", "compression":
            return "Lower the level by 10 dB and measure one point again: its SA should rise to theory."
        case "linearity", _:
            return f"Run measure-chain: expect an error of {50 * abs(fit.size):.1f} dB over 50 dB."
        case "leakage", _:
            return (
                "Terminate both cables in 50 Ω at the antennas, as measure-chain does: expect a reading "
                f"about {-fit.size:.0f} dB below Vr."
            )
        case "ground", _:
            return (
                "Lay bonded metal sheet over the seams, gaps or soil between the antennas, and measure "
                f"{_most_affected_mhz(fit, seen):g} MHz again: it should move towards theory."
            )
        case "obstacle", _:
            return f"Run survey and look for a resonance or ripple at {_span(fit)}; locate finds its place."
        case "single_point", _ if reference_steps_db(seen) @ fit.mean > fit.size**2 / 2:
            return f"Vr at {_span(fit)} differs from the others: reconnect the reference and read it."
        case "single_point", _:
            return f"Measure the elements used at {_span(fit)}, and check that they sit level and square."
        case "alignment", _:
            return (
                "Check that both dipoles are level, and square to the line between the masts. "
                "Look at the receive dipole at the top of the mast too."
            )
        case "element_length", _:
            mhz = _most_affected_mhz(fit, seen)
            return (
                f"Measure both {mhz:g} MHz dipoles from tip to tip, feed gap included. Compare that with the "
                "length to cut, and their diameter with the bench file."
            )
        case "balun", _:
            return "Measure both baluns with measure-balun, and compare their impedance with the bench file."
        case "droop", _:
            return (
                "Mount the 30 MHz elements, and measure how far the tips hang below the feed. "
                "Brace them, or give tx_droop and rx_droop in the bench file."
            )
        case "cable_loss", _:
            return (
                f"Look for a cable that is used {path}, or one that is damaged: flex each while you read Vr."
            )
    return "Work through the fault-finding list, changing one thing at a time."


def _span(fit: Fit) -> str:
    low_mhz, high_mhz = fit.span_mhz or (0.0, 0.0)
    if low_mhz == high_mhz:
        return f"{low_mhz:g} MHz"
    if fit.cause == "ground":  # The edges of a band are known only roughly.
        low_mhz, high_mhz = max(30, round(low_mhz, -1)), min(1000, round(high_mhz, -1))
    return f"{low_mhz:g} to {high_mhz:g} MHz"


def _stepped(seen: Observations) -> str:
    stepped = [row for row, step_db in zip(seen.rows, reference_steps_db(seen), strict=True) if step_db]
    return ", ".join(f"{row.nominal_mhz:g}" for row in stepped)


def _most_affected_mhz(fit: Fit, seen: Observations) -> float:
    places = seen.places("point") or range(len(seen.rows))
    return seen.rows[max(places, key=lambda place: abs(fit.mean[place]))].nominal_mhz
