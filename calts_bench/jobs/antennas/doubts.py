"""What in a calibration looks like a slip. Its antennas share their readings, so one doubt holds them all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from statistics import fmean, median

from calts_bench.analysis.curves import Curve
from calts_bench.basics.frequency_lists import spans_text
from calts_bench.jobs.antennas.plan import geometry_of, kinds_of
from calts_bench.jobs.antennas.previous import changes_since
from calts_bench.jobs.common.factors.checks import doubt_at, factor_doubts, gain_dbi, gain_range_dbi
from calts_bench.jobs.common.factors.doubts import Doubt
from calts_bench.readers.account import Account
from calts_bench.readers.geometry import Geometry
from calts_bench.settings.site_uses import AntennaLabel, Calibration

UNLIKE_DB = {1: 2.9, 2: 2.4}  # From the one other antenna of its model, or from each of two.
LARGE_CHANGE_DB = 2.5  # Since the last calibration, unless the two uncertainties allow more.

_WEAK = "a loose connector, a damaged element, or an antenna that was not turned"
_TYPED_SLIPS = (
    "Check the distance and the transmit height, and that no pad was in the direct reading alone.",
    f"Check that the pads were in the direct reading too. Otherwise look for {_WEAK}.",
    "Look for a mistyped digit, or an ambient, at that frequency.",
)
_MEASURED_SLIPS = (*_TYPED_SLIPS[:2], "Look for an ambient at that frequency, or a loose element.")
_DBM_TO_DBUV = 107.0


def slips_of(*, typed: bool) -> tuple[str, str, str]:
    """What most likely makes a gain too high, a gain too low, and a spike."""
    return _TYPED_SLIPS if typed else _MEASURED_SLIPS


def doubts_about(
    settings: Calibration, curves: Sequence[Curve], earlier: Sequence[Curve | None], *, typed: bool
) -> list[Doubt]:
    """`curves` and `earlier` hold one for each antenna; the first all have the same frequencies."""
    if not curves[0].frequencies_mhz:
        return []
    numbered = dict(enumerate(curves, start=1))
    doubts = [*sibling_doubts(settings.labels, numbered)]
    seen = set()
    for (number, curve), kind, then in zip(numbered.items(), kinds_of(settings), earlier, strict=True):
        subject = f"antenna {number}"
        if (curve.values_db, kind) not in seen:  # Identical antennas get one factor, and one doubt.
            doubts += factor_doubts(subject, curve, kind, slips=slips_of(typed=typed))
        seen.add((curve.values_db, kind))
        doubts += change_doubts(subject, curve, then) if then else ()
    return [
        replace(one, likely_slip=_telling_slip(settings, curves, one) or one.likely_slip) for one in doubts
    ]


def sibling_doubts(labels: Sequence[AntennaLabel], curves: Mapping[int, Curve]) -> Iterator[Doubt]:
    """`curves` are by the antenna's number. Only their differences count."""
    models = {number: _model(labels[number - 1]) for number in curves}
    for number, curve in curves.items():
        others = [one for one in curves if one != number and models[one] == models[number] != ""]
        if not others or (len(others) == 1 and number < others[0]):  # Of two, one doubt will do.
            continue
        theirs_db = [
            dict(zip(curves[one].frequencies_mhz, curves[one].values_db, strict=True)) for one in others
        ]
        nearest_db = {
            mhz: min((value_db - each[mhz] for each in theirs_db if mhz in each), key=abs, default=0.0)
            for mhz, value_db in zip(curve.frequencies_mhz, curve.values_db, strict=True)
        }
        if found := {mhz: db for mhz, db in nearest_db.items() if abs(db) > UNLIKE_DB[len(others)]}:
            finding = (
                f"Antenna {number}: its factor is up to {max(found.values(), key=abs):+.1f} dB from that of "
                f"antenna {' and antenna '.join(map(str, others))} of the same model, at "
                f"{spans_text([*found], curve.frequencies_mhz)}."
            )
            yield doubt_at("siblings", f"antenna {number}", found, finding, f"Look for {_WEAK}.")


def change_doubts(subject: str, curve: Curve, then: Curve) -> Iterator[Doubt]:
    found = {
        change.frequency_mhz: change.change_db
        for change in changes_since(then, curve)
        if change.is_notable and abs(change.change_db) > LARGE_CHANGE_DB
    }
    if found:
        finding = (
            f"{curve.name}: the factor has changed by up to {max(found.values(), key=abs):+.1f} dB against "
            f"{then.name}, at {spans_text([*found], curve.frequencies_mhz)}."
        )
        slip = (
            f"Check that no antennas were mixed up, and no pad added or removed. Otherwise look for {_WEAK}."
        )
        yield doubt_at("change", subject, found, finding, slip)


def setup_doubts(settings: Calibration, standard_file: Account | None) -> Iterator[Doubt]:
    """Those that are known before anything is measured."""
    if standard_file:
        yield from _standard_doubts(standard_file, geometry_of(settings))
    if settings.method == "identical" and len({_model(label) for label in settings.labels} - {""}) > 1:
        finding = "The two antennas are of different models, but each gets the mean of their factors."
        yield doubt_at("not-identical", "antennas", {}, finding, "Use the three-antenna method.")


def _model(label: AntennaLabel) -> str:
    return "".join(filter(str.isalnum, label.model.casefold()))


def _standard_doubts(account: Account, geometry: Geometry) -> Iterator[Doubt]:
    """A transmit height is left out of this: the standard is the antenna that is scanned."""
    stated = account.origin.geometry.only("distance_m", "polarisation") if account.origin else Geometry()
    if aspects := stated.conflicts(geometry):
        finding = (
            f"The standard antenna's factors in {account.name} are for {stated.only(*aspects)}, but this "
            f"calibration is for {geometry.only(*aspects)}."
        )
        slip = "That can cost 2 dB. Use its factors for this geometry, or for free space."
        yield doubt_at("standard-geometry", "standard", {}, finding, slip)


def _telling_slip(settings: Calibration, curves: Sequence[Curve], doubt: Doubt) -> str:
    """Blank unless all the factors together point to one."""
    doubted_mhz = set(doubt.frequencies_mhz)
    excess_db = [  # Of each antenna's gain, over the middle of its kind's range.
        median(
            gain_dbi(mhz, af_db) - fmean(gain_range_dbi(kind, mhz))
            for mhz, af_db in zip(curve.frequencies_mhz, curve.values_db, strict=True)
            if mhz in doubted_mhz
        )
        for curve, kind in zip(curves, kinds_of(settings), strict=True)
    ]
    if settings.method == "substitution" and abs(excess_db[0]) > _DBM_TO_DBUV / 2:
        return "One column is probably in dBm and the other in dBµV. Correct its heading."
    if settings.method != "three-antenna":
        return ""
    # A pair that reads too weak lowers its own two gains and raises the third, each by half of that.
    for odd, (first, second) in zip((3, 2, 1), combinations((1, 2, 3), 2), strict=True):
        weak_db = excess_db[odd - 1] - (excess_db[first - 1] + excess_db[second - 1]) / 2
        if abs(weak_db) > max(UNLIKE_DB[2], 2.5 * abs(excess_db[first - 1] - excess_db[second - 1])):
            return (
                f"The scan of antennas {first} and {second} probably reads about {abs(weak_db):.0f} dB too "
                f"{'weak' if weak_db > 0 else 'strong'} there, or else antenna {odd} is the odd one. Look "
                "for a loose connector, a pad, or a mistyped value."
            )
    return ""
