"""Annex F, f: the method of calculation, its values and the uncertainties."""

from collections.abc import Iterator, Mapping, Sequence

from calts_bench.basics.standard import DEFAULT_RECEIVER_UNCERTAINTY_DB
from calts_bench.jobs.chain.evidence import cited_run, objections, receiver_uncertainty_db
from calts_bench.jobs.report.annex_results import SCAN_FORMS, SCAN_SYMBOLS, point_label
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.model import Results
from calts_bench.output.columns import MHZ_FORM, Column
from calts_bench.output.documents.model import (
    NO_VALUE,
    Block,
    Chapter,
    Facts,
    Formula,
    Heading,
    Paragraph,
    Symbols,
    Table,
    figure,
    mhz,
    prose,
    table,
    table_of,
)

_MODELS = {
    "analytic": (
        "The analytic model of C.1 gives SA_c by (C.12) for two horizontal dipoles over a perfect ground "
        "plane. The length to cut makes the free-space reactance zero at the elements' real radius; SA_c is "
        "calculated for the thin equivalent dipole at its own resonant length."
    ),
    "numerical": (
        "The numerical model of C.2 solves both dipoles over a perfect ground plane by the method of moments "
        "(MININEC, as implemented in pymininec), with a check of its convergence."
    ),
}
_CHECKED = "Checked: it reproduces "
_DERIVED = "Derived"
_TERMS = {
    "rx_height": "h_r",
    "tx_height": "h_t",
    "distance": "d",
    "frequency": "f",
    "z_tx": "Z_AB",
    "z_rx": "Z_CD",
    "length": "Length",
    "balance": "Balance",
}


def theory(subject: Subject) -> Chapter:
    blocks = [
        Heading("f1", "Method of calculation"),
        *_method(subject),
        Heading("f2", "Theoretical values"),
        *_values(subject.results),
        Heading("f3", "Total uncertainties"),
        *_point_uncertainties(subject.results),
        Facts([(Symbols("Source of ΔSA_r"), _receiver_source(subject))]),
        *_scan_uncertainties(subject),
    ]
    return Chapter("f", "Theory and uncertainty", blocks)


def _method(subject: Subject) -> Iterator[Block]:
    results = subject.results
    used = {point.model for point in results.points} | {scan.model for scan in results.scans}
    yield Paragraph("The theory uses the frequency, geometry and balun impedances of each measurement.")
    yield from (prose(text) for model, text in _MODELS.items() if model in used)
    if results.reference != "head-to-head":
        yield prose(
            "The reference leaves the baluns out, so SA_c is the loss from cable to cable: the transmit "
            "balun, the site and the receive balun in cascade between 50 Ω."
        )
    yield _droop(subject)
    yield table(
        "Standing of the formulae used",
        "ww",
        ("Formulae", "Standing"),
        (
            (name, standing)
            for name, standing, in_use in (
                (
                    "Analytic model (C.1)",
                    _CHECKED + "Table C.1 and the nulls of Tables C.3 and C.4",
                    "analytic" in used,
                ),
                (
                    "Tolerance budgets (C.17) to (C.19)",
                    _CHECKED + "the totals of Table C.2 within 0.01 dB",
                    any(point.budget_db for point in results.points)
                    or any(scan.budget for scan in results.scans),
                ),
                ("Site attenuation from the numerical model (C.20)", _DERIVED, "numerical" in used),
                (
                    "Balun properties (B.3) to (B.8)",
                    _DERIVED,
                    bool(subject.bench.baluns.tx.files or subject.bench.baluns.rx.files),
                ),
                ("Cascade of baluns and site", _DERIVED, results.reference != "head-to-head"),
            )
            if in_use
        ),
    )
    yield Paragraph(
        "A derived formula follows from circuit theory and the clause's prose; it has not been compared "
        "with the formula printed in the standard. The command calts-bench selfcheck recalculates Tables "
        "C.1 to C.4 and writes a verification sheet for the installed software."
    )


def _droop(subject: Subject) -> Block:
    drooping = [
        mhz(entry.frequency_mhz)
        for entry in subject.bench.antennas.measured
        if entry.tx_droop_m or entry.rx_droop_m
    ]
    if not drooping:
        return prose(
            "No droop was declared: the elements are taken to be straight, and neither SA_c nor SA_m is "
            "corrected for it. A declared droop would be put into SA_c, as 4.4.2.2 allows."
        )
    return prose(
        f"The droop declared at {', '.join(drooping)} MHz (see c2) is put into SA_c, as 4.4.2.2 allows. "
        "SA_m is not corrected, although note 1 of 4.5.3.1 can be read that way: droop raises the site's "
        "attenuation, so adding it to the measured value would count it twice."
    )


def _values(results: Results) -> Iterator[Block]:
    yield table_of(
        "Theoretical site attenuation; L is the transmit dipole's length from tip to tip",
        results.points,
        Column("f, MHz", point_label),
        Column("h_r, m", "rx_height_m", ".3f"),
        Column("L, m", "length_m", ".4f"),
        Column("SA_c, dB", "theory_db", ".2f"),
        Column("Model", "model", align="l"),
    )
    for kind, scans in results.scans_by_kind.items():
        yield table_of(
            f"Theoretical {kind} of the null",
            scans,
            Column("Tuned to, MHz", "tuned_mhz", MHZ_FORM),
            Column(f"{SCAN_SYMBOLS[kind]}_c, {scans[0].unit}", "theory", SCAN_FORMS[kind]),
            Column("Model", "model", align="l"),
        )


def _receiver_source(subject: Subject) -> str:
    bench = subject.bench
    if subject.results.reference == "substitution":
        return "The attenuator's calibration (d1)"
    if receiver_uncertainty_db(bench) > bench.uncertainty.receiver_db:
        return "Measured by the check of the measuring chain (d2)"
    is_default = bench.uncertainty.receiver_db == DEFAULT_RECEIVER_UNCERTAINTY_DB
    source = "The standard's default" if is_default else "Declared by the laboratory"
    if (cited := cited_run(bench)) and not objections(subject.record, cited):
        return f"{source}, and confirmed by the check of the measuring chain (d2)"
    return f"{source}; no measurement of it is cited"


def _point_uncertainties(results: Results) -> Iterator[Block]:
    source = "attenuator" if results.reference == "substitution" else "receiver's linearity"
    yield Formula(Symbols("ΔSA_m = √(ΔSA_r² + ΔSA_t²)"), "(3)")
    yield prose(
        f"All uncertainties are at 95 %. ΔSA_r is that of the {source}. ΔSA_t comes from the set-up's "
        "tolerances: it is the standard's default, which holds only within Table 2, or is calculated by "
        "C.1.3 as 2/√3 times the root of the sum of the squared terms. Where a departure from Table 1 "
        "or 2 forces the calculation, the result is never taken to be less than the default, and no total "
        "is taken to be less than a tenth of the standard's tolerance. The same holds for the scans."
    )
    rows = [
        (
            point_label(point),
            figure(point.receiver_uncertainty_db, ".3f"),
            figure(point.tolerance_uncertainty_db, ".3f"),
            figure(point.uncertainty_db, ".3f"),
            point.tolerance_terms or NO_VALUE,
        )
        for point in results.points
    ]
    if len({row[1:] for row in rows}) == 1:
        rows = [("all", *rows[0][1:])]
    headings = ("f, MHz", "ΔSA_r", "ΔSA_t", "ΔSA_m", "ΔSA_t is")
    yield table("Uncertainty of the site attenuation, dB", "rrrrl", headings, rows)
    if budgets := [(point_label(point), point.budget_db) for point in results.points if point.budget_db]:
        yield _budget(
            "Calculated budget: the change in site attenuation from each tolerance, dB", budgets, ".3f"
        )


def _scan_uncertainties(subject: Subject) -> Iterator[Block]:
    for kind, scans in subject.results.scans_by_kind.items():
        symbol, form, unit = SCAN_SYMBOLS[kind], SCAN_FORMS[kind], scans[0].unit
        number = "(4)" if kind == "height" else "(5)"
        yield Formula(Symbols(f"Δ{symbol}_m = √(Δ{symbol}_max² + Δ{symbol}_t²)"), number)
        yield prose(
            f"Δ{symbol}_max is as the laboratory typed it in."
            if subject.typed
            else f"Δ{symbol}_max combines the uncertainty of the fit to the null's flanks with the "
            f"tolerance of the scanned {kind}."
        )
        yield table_of(
            f"Uncertainty of the null's {kind}, {unit}",
            scans,
            Column("Tuned to, MHz", "tuned_mhz", MHZ_FORM),
            Column("Fit", "fit_uncertainty", form),
            Column(f"Δ{symbol}_max", "null_uncertainty", form),
            Column(f"Δ{symbol}_t", "tolerance_uncertainty", form),
            Column(f"Δ{symbol}_m", "uncertainty", form),
            Column(f"Δ{symbol}_t is", "tolerance_terms", align="l"),
        )
        if budgets := [(mhz(scan.tuned_mhz), scan.budget) for scan in scans if scan.budget]:
            yield _budget(
                f"Calculated budget: the shift of the null from each tolerance, {unit}", budgets, form
            )


def _budget(caption: str, budgets: Sequence[tuple[str, Mapping[str, float]]], form: str) -> Table:
    names = list(budgets[0][1])
    return table(
        caption,
        "r" * (1 + len(names)),
        ("At, MHz", *(_TERMS[name] for name in names)),
        ((label, *(figure(terms[name], form) for name in names)) for label, terms in budgets),
    )
