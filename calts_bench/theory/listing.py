"""Everything the theory has to say about some set-ups, as the document that `theory --json` prints."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import Tolerances
from calts_bench.theory import budget, models, nsa
from calts_bench.theory.geometry import Model, Setup

THICK_RADIUS_WAVELENGTHS = 1 / 160

Row = dict[str, Any]


def calculate(
    points: Sequence[Setup], scans: Sequence[Setup], model: Model | None, tolerances: Tolerances | None
) -> Row:
    """With no model given, each result takes the analytic one if it applies. With tolerances, add budgets."""
    notes: list[str] = []
    document: Row = {"points": [_point(setup, model, tolerances, notes) for setup in points]}
    if scans:
        document["height_scans"] = [_height_scan(setup, model, tolerances, notes) for setup in scans]
        document["frequency_scans"] = [_frequency_scan(setup, model, tolerances, notes) for setup in scans]
    if tolerances:
        document["tolerances"] = asdict(tolerances)
        notes += _tolerance_notes(tolerances)
    return document | {"notes": list(dict.fromkeys(notes))}


def calculate_nsa(geometry: nsa.ScanGeometry, frequencies_mhz: Sequence[float]) -> Row:
    points = [
        {
            "frequency_mhz": frequency_mhz,
            "nsa_db": nsa.nsa_db(geometry, frequency_mhz),
            "edmax_dbuv_m": nsa.maximum(geometry, frequency_mhz).field_dbuv_m,
            "rx_height_m": nsa.maximum(geometry, frequency_mhz).rx_height_m,
        }
        for frequency_mhz in frequencies_mhz
    ]
    near_field = nsa.near_field_note(geometry.distance_m, min(frequencies_mhz))
    return asdict(geometry) | {"points": points, "notes": [near_field] if near_field else []}


def _point(setup: Setup, wanted: Model | None, tolerances: Tolerances | None, notes: list[str]) -> Row:
    model = _model(setup, wanted, notes, for_null=False)
    if tolerances:
        level_db, result = budget.sa_with_budget(setup, tolerances, model)
    else:
        level_db, result = models.site_attenuation_db(setup, model), None
    length_m = models.cut_length_m(setup.tx, model)
    row: Row = {
        "frequency_mhz": setup.frequency_mhz,
        "rx_height_m": setup.rx_height_m,
        "radius_m": setup.tx.radius_m,
        "length_m": length_m,
        "element_m": (length_m - setup.tx.gap_m) / 2,
        "sa_db": level_db,
        "model": model,
        "polarisation": setup.polarisation,
    }
    if setup.tx.sections:
        row["pulls_m"] = list(models.element_pulls_m(setup.tx))
    if result:
        row |= {"tolerance_uncertainty_db": result.total, "budget_db": result.terms}
    notes += _setup_notes(setup)
    return row


def _height_scan(setup: Setup, wanted: Model | None, tolerances: Tolerances | None, notes: list[str]) -> Row:
    model = _model(setup, wanted, notes, for_null=True)
    row: Row = {"frequency_mhz": setup.frequency_mhz, "theory_m": None, "model": model}
    try:
        row["theory_m"] = models.null_height_m(setup, model)
        if tolerances:
            result = budget.height_budget(setup, tolerances, model)
            row |= {"tolerance_uncertainty_m": result.total, "budget_m": result.terms}
    except models.NoNullError as error:
        notes.append(str(error))
    return row


def _frequency_scan(
    setup: Setup, wanted: Model | None, tolerances: Tolerances | None, notes: list[str]
) -> Row:
    model = _model(setup, wanted, notes, for_null=True)
    row: Row = {"tuned_mhz": setup.tx.tuned_mhz, "rx_height_m": setup.rx_height_m, "theory_mhz": None}
    try:
        row["theory_mhz"] = models.null_frequency_mhz(setup, model)
        if tolerances:
            result = budget.frequency_budget(setup, tolerances, model)
            row |= {"tolerance_uncertainty_mhz": result.total, "budget_mhz": result.terms}
    except models.NoNullError as error:
        notes.append(str(error))
    return row | {"model": model}


def _model(setup: Setup, wanted: Model | None, notes: list[str], *, for_null: bool) -> Model:
    if wanted is None and (reason := models.needs_numerical(setup, for_null=for_null)):
        notes.append(f"The numerical model is used at {setup.frequency_mhz:g} MHz, because {reason}.")
        return "numerical"
    return wanted or "analytic"


def _setup_notes(setup: Setup) -> list[str]:
    notes = []
    low_mhz, high_mhz = standard.BAND_MHZ
    if not low_mhz <= setup.frequency_mhz <= high_mhz:
        notes.append(
            f"{setup.frequency_mhz:g} MHz is outside the standard's {low_mhz:g} to {high_mhz:g} MHz."
        )
    if setup.polarisation == "vertical":
        notes.append("The standard has no criteria for vertical polarisation (4.7).")
    max_gap_m = standard.max_gap_m(setup.frequency_mhz)
    if not at_most(setup.tx.gap_m, max_gap_m):
        notes.append(
            f"At {setup.frequency_mhz:g} MHz the standard allows a gap of only {1e3 * max_gap_m:.3g} mm."
        )
    if setup.tx.radius_m > THICK_RADIUS_WAVELENGTHS * standard.wavelength_m(setup.tx.tuned_mhz):
        notes.append(
            f"For {setup.tx.tuned_mhz:g} MHz the elements are so thick that the two models' resonant lengths "
            "differ by more than Table 2 allows. Use thinner ones."
        )
    if models.off_resonance(setup):
        notes.append(
            f"At {setup.frequency_mhz:g} MHz the dipoles are off resonance: SA is uncertain by up to 0.7 dB."
        )
    return notes


def _tolerance_notes(tolerances: Tolerances) -> list[str]:
    table_2 = asdict(standard.TABLE_2)
    wider = [
        f"{name} is {value:g}, not {table_2[name]:g}"
        for name, value in asdict(tolerances).items()
        if not at_most(value, table_2[name])
    ]
    return (
        [f"Outside Table 2, so the default uncertainties do not hold: {'; '.join(wider)}."] if wider else []
    )
