"""Annex F, e and g: what was measured, and how it stands against the criteria."""

from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.figure import Figure

from calts_bench.jobs.validation.plots.deviation import deviation_figure
from calts_bench.jobs.validation.plots.site import BAND_PLOT_INCHES, attenuation_figure, scan_figure
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.model import UNJUDGED, PointResult, Results, ScanResult
from calts_bench.output.columns import MHZ_FORM, Column
from calts_bench.output.documents.model import (
    Block,
    Chapter,
    Facts,
    Formula,
    Heading,
    Paragraph,
    Symbols,
    Text,
    figure,
    mhz,
    prose,
    status,
    table_of,
)
from calts_bench.output.plotting import picture

SCAN_FORMS = {"height": ".4f", "frequency": ".2f"}
SCAN_SYMBOLS = {"height": "h", "frequency": "f"}
SCAN_CRITERIA = {"height": "(7)", "frequency": "(8)"}


def point_label(point: PointResult) -> str:
    return ("* " if point.extra else "") + mhz(point.frequency_mhz)


def measurements(subject: Subject) -> Chapter:
    blocks = [
        Heading("e1", "Moved frequencies"),
        *_moves(subject.results),
        Heading("e2", "Site attenuation"),
        *_attenuation(subject.results),
        Heading("e3", "Scans"),
        *_scans(subject),
    ]
    return Chapter("e", "Measurement results", blocks)


def _moves(results: Results) -> Iterator[Block]:
    moved = [point for point in results.points if point.moved]
    if not moved:
        yield Paragraph("No frequency was moved.")
        return
    yield table_of(
        "Frequencies moved under 4.4.3.3",
        moved,
        Column("Planned, MHz", "nominal_mhz", MHZ_FORM),
        Column("Used, MHz", "frequency_mhz", MHZ_FORM),
        Column("Dipoles", lambda point: "retuned" if point.retuned else "as planned", align="l"),
        Column("Reason", "moved_reason", align="w"),
    )


def _attenuation(results: Results) -> Iterator[Block]:
    if results.reference == "substitution":
        yield prose(
            "SA_m is the linear mean, in dB, of the attenuations Ai1 and Ai2 that give the same reading "
            "as the antennas, by equation (2). The clause sets no limit on their difference; 0.2 dB is "
            "applied, as for equation (1). Appendix 1 has the readings."
        )
    else:
        yield Formula(Symbols("SA_m = 20 lg (V_ra / V_s)"), "(1)")
        yield prose(
            "V_ra is the mean of the reference voltages Vr1 and Vr2, which must differ by less than 0.2 dB. "
            "Appendix 1 has the readings."
        )
    yield picture("Site attenuation, measured and theoretical", lambda: attenuation_figure(results))
    extras = "; * marks a point beyond Table 1" if any(point.extra for point in results.points) else ""
    yield table_of(
        f"Measured site attenuation, with its uncertainty at 95 %{extras}",
        results.points,
        Column("f, MHz", point_label),
        Column("h_r, m", "rx_height_m", ".3f"),
        Column("SA_m, dB", "measured_db", ".2f"),
        Column("ΔSA_m, dB", lambda point: None if point.measured_db is None else point.uncertainty_db, ".3f"),
        Column("Measurement", _standing, align="l"),
    )


def _standing(point: PointResult) -> Text:
    if point.status in UNJUDGED:
        return _result(point)
    return f"mean of {len(point.averaged_db)}" if len(point.averaged_db) > 1 else "valid"


def _result(judged: PointResult | ScanResult) -> Text:
    return status("not judged" if judged.status == "missing" and judged.deviation_known else judged.status)


def _scans(subject: Subject) -> Iterator[Block]:
    results = subject.results
    for kind, scans in results.scans_by_kind.items():
        symbol, unit, form = SCAN_SYMBOLS[kind], scans[0].unit, SCAN_FORMS[kind]
        yield table_of(
            f"{kind.capitalize()} scans: the measured null, with its uncertainty at 95 %",
            scans,
            Column("Tuned to, MHz", "tuned_mhz", MHZ_FORM),
            Column("f, MHz", "frequency_mhz", MHZ_FORM)
            if kind == "height"
            else Column("h_r, m", "rx_height_m", ".3f"),
            Column(f"{symbol}_max, {unit}", "measured", form),
            Column(f"Δ{symbol}_max, {unit}", "null_uncertainty", form),
            Column("Depth, dB", "depth_db", ".0f"),
        )
    if subject.typed:
        yield Paragraph("Nulls that are typed in come without their readings, so there is no plot of them.")
    for scan in results.scans:
        if scan.number is not None:
            caption = f"{scan.kind.capitalize()} scan with the dipoles tuned to {mhz(scan.tuned_mhz)} MHz"
            if len(scan.counted) > 1:
                caption += f": the last of {len(scan.counted)} scans, and their mean null"
            yield picture(caption, partial(scan_figure, subject.record, scan, results.simulated))


def comparison(subject: Subject) -> Chapter:
    results = subject.results
    blocks = [
        Heading("g1", "Differences between measurement and theory"),
        picture(
            "Differences in site attenuation, and the limits of criterion (6)", lambda: _deviations(results)
        ),
        Paragraph("A difference is the measured value minus the theoretical one. Each is listed in g3."),
        Heading("g2", "Tolerance less uncertainty"),
        *_limits(subject),
        Heading("g3", "Checks against the criteria"),
        *_checks(subject),
    ]
    return Chapter("g", "Comparison with the criteria", blocks)


def _deviations(results: Results) -> Figure:
    plot = deviation_figure(results)
    plot.set_size_inches(BAND_PLOT_INCHES)
    return plot


def _limits(subject: Subject) -> Iterator[Block]:
    criteria, kinds = subject.bench.criteria, subject.results.scans_by_kind
    yield Paragraph(
        "Decision rule: guarded acceptance, as 4.5 prescribes, with a guard band equal to the total "
        "uncertainty at 95 % of f3. The limit is the tolerance less that uncertainty. A difference must be "
        "smaller than its limit; one that equals it fails. Where the uncertainty leaves no limit, the "
        "result is not judged, unless the difference exceeds tolerance plus uncertainty. Of repeated "
        "valid readings within 12 hours the mean is judged; an older one counts only if it failed. "
        "Values are compared before they are rounded."
    )
    yield Formula(Symbols(f"|SA_c − SA_m| < {criteria.sa_db:g} dB − ΔSA_m"), "(6)")
    if "height" in kinds:
        yield Formula(Symbols(f"|h_c − h_max| < {criteria.height_m:g} m − Δh_m"), "(7)")
    if "frequency" in kinds:
        yield Formula(Symbols(f"|f_c − f_max| < {criteria.frequency_rel:g} f_c − Δf_m"), "(8)")
    rows = [("Limit of (6)", _span([point.limit_db for point in subject.results.points], ".3f", "dB"))]
    rows += [
        (
            f"Limit of {SCAN_CRITERIA[kind]}",
            _span([scan.limit for scan in scans], SCAN_FORMS[kind], scans[0].unit),
        )
        for kind, scans in kinds.items()
    ]
    yield Facts(rows)


def _span(values: Sequence[float | None], form: str, unit: str) -> str:
    known = [value for value in values if value is not None]
    if not known:
        return "not calculated"
    return " to ".join(dict.fromkeys(figure(end, form) for end in (min(known), max(known)))) + f" {unit}"


def _checks(subject: Subject) -> Iterator[Block]:
    yield table_of(
        "Criterion (6): site attenuation, dB",
        subject.results.points,
        Column("f, MHz", point_label),
        Column("SA_m", "measured_db", ".3f"),
        Column("SA_c", "theory_db", ".3f"),
        *_against_limit("deviation_db", "limit_db", ".3f"),
    )
    for kind, scans in subject.results.scans_by_kind.items():
        symbol, form = SCAN_SYMBOLS[kind], SCAN_FORMS[kind]
        yield table_of(
            f"Criterion {SCAN_CRITERIA[kind]}: {kind} of the null, {scans[0].unit}",
            scans,
            Column("Tuned to, MHz", "tuned_mhz", MHZ_FORM),
            Column(f"{symbol}_max", "measured", form),
            Column(f"{symbol}_c", "theory", form),
            *_against_limit("deviation", "limit", form),
        )


def _against_limit(deviation: str, limit: str, form: str) -> Iterator[Column]:
    """The last columns of a criterion's table, given the names of two attributes."""

    def margin(one: PointResult | ScanResult) -> float | None:
        difference, allowed = getattr(one, deviation), getattr(one, limit)
        return None if difference is None or allowed is None else float(allowed - abs(difference))

    yield Column("Difference", deviation, "+" + form)
    yield Column("Limit", limit, form)
    yield Column("Margin", margin, form)
    yield Column("Result", _result, align="l")
