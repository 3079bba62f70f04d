"""Each instrument is set up as for a run and asked all that a run asks, with RF off and the mast still."""

from collections.abc import Iterator
from contextlib import closing
from typing import cast

from calts_bench.basics.names import Role
from calts_bench.drivers.links.scpi_settings import SettingError
from calts_bench.drivers.roles import (
    Instrument,
    Mast,
    Receiver,
    ReceiverRange,
    RfInstrument,
    Source,
    Traffic,
    Vna,
)
from calts_bench.errors import CaltsError, InputError, InstrumentError
from calts_bench.jobs.doctor.results import Finding, key_in
from calts_bench.jobs.validation.readiness import heights_m
from calts_bench.procedures.preparation import check_mast
from calts_bench.procedures.visits import all_visits
from calts_bench.runner.wiring import open_instrument, reserved, reserved_by_serial
from calts_bench.settings.bench import Bench


def examine_instrument(bench: Bench, role: Role, traffic: Traffic) -> list[Finding]:
    """Up to its first problem."""
    findings: list[Finding] = []
    try:
        findings.extend(_examination(bench, role, traffic))
    except CaltsError as error:
        key = _key_at_fault(bench, role, error, answered=bool(findings))
        findings.append(Finding.of(role, error, key))
    return findings


def _key_at_fault(bench: Bench, role: Role, error: CaltsError, *, answered: bool) -> str | None:
    if isinstance(error, SettingError):
        return key_in(f"{role}.{error.setting.replace(' ', '_')}")
    named = key_in(str(error))
    if answered:
        return named
    if isinstance(error, InputError):
        if bench.instruments[role].profile and "profile" in str(error):
            return f"{role}.profile"
        if named not in (None, role):
            return named
    return f"{role}.address"


def _examination(bench: Bench, role: Role, traffic: Traffic) -> Iterator[Finding]:
    if bench.instruments[role].manual:
        yield Finding(role, "ok", "Set by hand.")
        return
    with (
        reserved(bench, [role]),
        closing(open_instrument(bench, role, traffic)) as instrument,
        reserved_by_serial(role, instrument.identity),
    ):
        identity = instrument.identity
        mark = " SIMULATED." if identity.simulated else ""
        message = f"Answers as {identity.idn} (driver: {identity.family}).{mark}"
        yield Finding(
            role,
            "ok",
            message,
            simulated=identity.simulated,
            key=f"{role}.address",
            serial_number=identity.serial,
        )
        if role in ("generator", "vna"):
            _require_rf_off(role, cast(Vna, instrument).source if role == "vna" else cast(Source, instrument))
        yield _error_queue(role, instrument)
        if role == "mast":
            yield _mast(bench, cast(Mast, instrument))
        else:
            yield from _rehearsal(bench, role, cast(RfInstrument, instrument))


def _require_rf_off(role: Role, source: Source) -> None:
    if source.is_rf_on():
        remedy = "Run `calts-bench stop` with its bench file, or switch RF off on the instrument."
        raise InstrumentError(role, "RF is on", remedy)


def _error_queue(role: Role, instrument: Instrument) -> Finding:
    if errors := instrument.pending_errors():
        message = f"Old errors, now cleared: {'; '.join(errors)}. If they return, see its display."
        return Finding(role, "warning", message)
    return Finding(role, "ok", "No errors reported.")


def _mast(bench: Bench, mast: Mast) -> Finding:
    check_mast(mast, heights_m(bench, all_visits(bench)))
    limits_m = mast.limits_m()
    limits = "its limits are {:g} to {:g} m".format(*limits_m) if limits_m else "it reports no limits"
    return Finding("mast", "ok", f"It is at {mast.height_m():.3f} m; {limits}.")


def _rehearsal(bench: Bench, role: Role, instrument: RfInstrument) -> Iterator[Finding]:
    ends_mhz = (max(bench.points), min(bench.points))
    if role == "generator" and bench.generator:
        generator = cast(Source, instrument)
        generator.prepare()
        generator.set_level_dbm(bench.generator.level_dbm)
        for frequency_mhz in ends_mhz:
            generator.set_frequency_mhz(frequency_mhz)
    if role == "receiver" and bench.receiver:
        _set_up_receiver(cast(Receiver, instrument), bench.receiver.wanted_range, ends_mhz)
    if role == "vna" and bench.vna:
        vna = cast(Vna, instrument)
        vna.source.prepare()
        vna.source.rehearse()
        if reason := vna.unfit_as_receiver:
            yield _for_baluns_only(reason, needed_for_the_site="vna" in bench.level_roles)
        else:
            _set_up_receiver(vna.receiver, bench.vna.wanted_range, ends_mhz)
            vna.receiver.rehearse()
    instrument.rehearse()
    yield Finding(role, "ok", "Tried with RF off, it answers every query of a run.")
    for caution in instrument.cautions:
        yield Finding(role, "warning", caution)


def _for_baluns_only(reason: str, *, needed_for_the_site: bool) -> Finding:
    if not needed_for_the_site:
        return Finding("vna", "warning", reason, baluns_only=True)
    message = f"{reason} Use another VNA, or a generator and a receiver."
    return Finding("vna", "problem", message, InstrumentError.exit_code, baluns_only=True)


def _set_up_receiver(receiver: Receiver, wanted: ReceiverRange, ends_mhz: tuple[float, float]) -> None:
    receiver.prepare(wanted)
    for frequency_mhz in ends_mhz:
        receiver.tune_mhz(frequency_mhz)
