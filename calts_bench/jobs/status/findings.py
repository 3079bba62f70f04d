"""What the site log means for one validation. Its report and `status` both state these findings."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M
from calts_bench.jobs.common.observations import Observation
from calts_bench.jobs.common.repeats import MAX_SPREAD, is_outdated
from calts_bench.jobs.status.evidence import MAX_LISTED, Evidence, Validation, day_of
from calts_bench.jobs.status.log import MEASURED, Repeated
from calts_bench.jobs.status.observing import instrument_key
from calts_bench.jobs.validation.report.findings import Effect
from calts_bench.jobs.validation.results.conformity import same_setup
from calts_bench.output.documents.instrument_list import ROLE_NAMES, Listed

_BECAUSE = '--because "what you corrected"'
_EXTRA_POINT = "An extra point must be in the bench file, under [[extra_points]]."
_UNITS = {"point": ("+.2f", "dB"), "height scan": ("+.3f", "m"), "frequency scan": ("+.2f", "MHz")}


@dataclass(frozen=True)
class Item:
    """One thing that the log has to say."""

    effect: Effect
    topic: str
    text: str
    run: Path | None = None
    commands: tuple[str, ...] = ()  # Any one of them would close it.
    what: str = ""  # The kind of observation that is open, if one is.
    frequencies_mhz: tuple[float, ...] = ()
    code: str = ""  # The same in any wording and on any day. Blank where it cannot change a verdict.
    advice: str = ""  # For whoever closes it.

    @property
    def is_failure(self) -> bool:
        """A measurement of the site failed, and is open."""
        return self.what in (*MEASURED, "monitor")

    @property
    def sentence(self) -> str:
        """For a document, which names no path."""
        return f"Run {self.run.name}: {self.text}" if self.run else self.text


def items_of(evidence: Evidence, validation: Validation | None) -> list[Item]:
    """Without a validation, those that hold for the site as such."""
    subject = validation.subject if validation else None
    units = subject.instruments if subject else []
    found = [
        *open_failures(evidence, subject.bench.criteria.sa_db if subject else math.inf),
        *open_chain_checks(evidence, units),
        *_anomalies(evidence),
    ]
    if validation:
        found += [*_repeats(evidence, validation), *_mended_chain(evidence, validation)]
    found += _doubts(evidence, subject.first_time if subject else "")
    for entry in evidence.dismissed:
        day = entry.measured_on or day_of(entry.started)
        text = f'The {entry.kind} run of {day} was dismissed: "{entry.dismissed}".'
        found.append(Item("states", "dismissed", text, entry.folder))
    return found


def open_failures(evidence: Evidence, tolerance_db: float = math.inf) -> Iterator[Item]:
    """For a validation with that tolerance. One with a wider one clears monitoring only for itself."""
    uncleared = [
        failed
        for failed, passed in evidence.log.closed
        if passed.what == "validation" and passed.tolerance > tolerance_db
    ]
    for run, failures in _by_run(evidence.log.open, *MEASURED)[-MAX_LISTED:]:
        places = ", ".join(_place(one) for one in failures)
        text = f"Failed on {day_of(failures[-1].time)} at {places}, and has not passed there since."
        item = _open_item("later validation", text, run, failures, _measuring_commands(failures))
        yield replace(item, advice=_advice(evidence, failures))
    for run, failures in _by_run((*uncleared, *evidence.log.open), "monitor")[-MAX_LISTED:]:
        low, high = (f"{edge(failures[0].frequencies_mhz):.4g}" for edge in (min, max))
        text = (
            f"Monitoring was outside its limit on {day_of(failures[0].time)} "
            f"{f'at {low}' if low == high else f'between {low} and {high}'} MHz, and no later run against "
            "that baseline has passed there."
        )
        yield _open_item("monitor", text, run, failures, ("monitor bench.toml", "run bench.toml"))


def open_chain_checks(evidence: Evidence, units: Sequence[Listed]) -> Iterator[Item]:
    """Those of other instruments withhold nothing."""
    for run, failures in _by_run(evidence.log.open, "chain"):
        tested = " and ".join(_instrument_name(one) for one in failures)
        text = (
            f"The check of the measuring chain on {day_of(failures[0].time)} failed ({failures[0].detail}) "
            f"with the {tested}, and no later one has passed."
        )
        effect: Effect = "withholds" if any(_was_used(one, units) for one in failures) else "states"
        item = _open_item("measuring chain", text, run, failures, ("measure-chain bench.toml",), effect)
        yield replace(item, advice=_advice(evidence, failures))


def _anomalies(evidence: Evidence) -> Iterator[Item]:
    """The standard sets no limit for a survey, so it can only warn."""
    for run, found in _by_run(evidence.log.open, "survey")[-MAX_LISTED:]:
        listed = [f"{one.frequencies_mhz[0]:.1f}" for one in found]
        text = (
            f"Anomalies at {', '.join(listed)} MHz in the survey of {day_of(found[0].time)}. Neither a "
            "later survey nor an extra point has cleared them."
        )
        commands = ("survey bench.toml", f"run bench.toml --only {','.join(listed)}")
        yield replace(_open_item("survey", text, run, found, commands, "states"), advice=_EXTRA_POINT)


def _open_item(
    topic: str,
    text: str,
    run: str,
    found: Sequence[Observation],
    commands: Iterable[str],
    effect: Effect = "withholds",
) -> Item:
    dismissal = f'dismiss "{run}" --because "why the run is mistaken"'
    frequencies_mhz = (
        () if found[0].what == "chain" else tuple(mhz for one in found for mhz in one.frequencies_mhz)
    )
    return Item(
        effect,
        topic,
        text,
        Path(run),
        tuple(f"calts-bench {command}" for command in (*commands, dismissal)),
        found[0].what,
        frequencies_mhz,
        f"open {found[0].what} {found[0].time}" if effect == "withholds" else "",
    )


def _measuring_commands(failures: Sequence[Observation]) -> list[str]:
    if any(not _is_of_table_1(one) and one.frequencies_mhz[0] in TABLE_1_RX_HEIGHT_M for one in failures):
        return [f"evaluate READINGS --out DIR {_BECAUSE}"]  # Only a typed row can be at another height.
    listed = ",".join(dict.fromkeys(f"{one.frequencies_mhz[0]:g}" for one in failures))
    scans = [f" --scan {one.what.split()[0]}" for one in failures if one.what != "point"]
    return [f"run bench.toml --only {listed}{''.join(scans[:1])} {_BECAUSE}"]


def _advice(evidence: Evidence, failures: Sequence[Observation]) -> str:
    """Why a later pass did not count, and what the next one needs."""
    found = [_EXTRA_POINT for one in failures if one.frequencies_mhz[0] not in (*TABLE_1_RX_HEIGHT_M, 1.0)]
    for failed in failures:
        if failed.site:
            found.append(
                f"The run must have the site_name {failed.site!r}, in the bench file or its details."
            )
        for one in evidence.observations:
            if (
                not one.adverse
                and one.time[:10] >= failed.time[:10]
                and one.measures(failed, failed.frequencies_mhz[0])
            ):
                if one.time > failed.time:
                    found.append(f"The pass in {Path(one.run).name} was under a wider limit.")
                elif one.time.endswith("T00:00:00.000Z"):
                    found.append(
                        f"The pass in {Path(one.run).name} was typed for that day, so it may be older."
                    )
    return " ".join(list(dict.fromkeys(found))[:MAX_LISTED])


def _is_of_table_1(one: Observation) -> bool:
    planned_m = TABLE_1_RX_HEIGHT_M.get(one.frequencies_mhz[0], math.inf)
    return one.rx_height_m is None or same_setup(one.rx_height_m, planned_m)


def _repeats(evidence: Evidence, validation: Validation) -> Iterator[Item]:
    """From 31 days before the validation on. Its own repeats are among its results."""
    subject, own = validation.subject, str(validation.entry.folder)
    grouped: dict[tuple[str, str, bool], list[Repeated]] = defaultdict(list)
    for repeat in evidence.log.repeats:
        is_own = all(one.run == own for one in (*repeat.failures, repeat.passed))
        if not is_own and not is_outdated(repeat.failures[-1].time, subject.first_time):
            grouped[repeat.passed.run, repeat.passed.cause, repeat.is_reservation].append(repeat)
    for (run, cause, is_reservation), repeats in grouped.items():
        passed = repeats[0].passed
        has_lapsed = (
            run != own and passed.time > subject.last_time and evidence.day - day_of(passed.time) > MAX_SPREAD
        )
        places = ", ".join(_repeated_place(repeat) for repeat in repeats)
        text = f"Failed, then passed on {day_of(passed.time)}: {places}; "
        text += f'put right: "{cause}".' if cause else "no cause is on record."
        effect: Effect = "reserves" if is_reservation and not has_lapsed else "states"
        yield Item(effect, "repeat", text, Path(run), code=f"repeat {passed.time}" if is_reservation else "")


def _mended_chain(evidence: Evidence, validation: Validation) -> Iterator[Item]:
    """A later check shows that the chain is in order now, but not that it was during the validation."""
    subject = validation.subject
    spans = {
        (failed.time, passed.time, failed.detail)
        for failed, passed in evidence.log.closed
        if failed.what == "chain" and _was_used(failed, subject.instruments)
    }
    for failed, passed, detail in sorted(spans):
        if (
            failed < subject.last_time
            and subject.first_time < passed
            and not (subject.typed and passed < subject.last_time)
        ):
            text = (
                f"It was measured between a check of the measuring chain that failed ({detail}) on "
                f"{day_of(failed)} and one that passed on {day_of(passed)}."
            )
            yield Item("reserves", "measuring chain", text, code=f"between {failed}")


def _doubts(evidence: Evidence, since: str) -> Iterator[Item]:
    """What could hide a failure."""
    for run in sorted(evidence.damaged, key=lambda run: run.folder):
        if run.simulated or (run.last_seen and run.last_seen < since):
            why = "It is simulated" if run.simulated else "It is older than the validation"
            yield Item(
                "states", "damaged run", f"A run is damaged. {why}, so it changes nothing.", run.folder
            )
        else:
            text = "A run is damaged, and could hide a failure."
            advice = "If its journal cannot be restored and it showed no failure, move its folder elsewhere."
            code = f"damaged {run.folder.name}"
            yield Item("withholds", "damaged run", text, run.folder, code=code, advice=advice)
    tomorrow = datetime.now(UTC).date() + timedelta(days=1)
    ahead = [one for one in evidence.real if day_of(one.last_written) > tomorrow]
    if ahead and not evidence.looks_back:
        text = f"A run is dated {day_of(ahead[-1].last_written)}, in the future. Check the clocks."
        yield Item("withholds", "clock", text, ahead[-1].folder, code="clock")


def _by_run(observations: Iterable[Observation], *whats: str) -> list[tuple[str, list[Observation]]]:
    runs = defaultdict(list)
    for one in observations:
        if one.what in whats:
            runs[one.run].append(one)
    return list(runs.items())


def _place(one: Observation) -> str:
    mhz = one.frequencies_mhz[0]
    if one.what != "point":
        return f"the {mhz:g} MHz {one.what}"
    return (
        f"{mhz:g} MHz"
        if _is_of_table_1(one)
        else f"{mhz:g} MHz (an extra point, {one.rx_height_m:.2f} m high)"
    )


def _repeated_place(repeat: Repeated) -> str:
    form, unit = _UNITS[repeat.passed.what]
    values = ", ".join(format(failure.deviation, form) for failure in repeat.failures[-MAX_LISTED:])
    times = f"{len(repeat.failures)} times: " if len(repeat.failures) > 1 else ""
    return f"{_place(repeat.failures[-1])} ({times}{values} {unit})"


def _instrument_name(one: Observation) -> str:
    role, _, serial_number = one.which.partition(" ")
    return f"{ROLE_NAMES[role]} {serial_number.upper()}".strip()


def _was_used(tested: Observation, units: Sequence[Listed]) -> bool:
    """Unless serial numbers show that it was another."""
    role = tested.which.partition(" ")[0]
    keys = {instrument_key(unit.role, unit.serial_number) for unit in units if unit.role == role}
    if not any(unit.role in ("generator", "receiver", "vna") for unit in units):
        return True
    return bool(keys) and (tested.which == role or bool(keys & {role, tested.which}))
