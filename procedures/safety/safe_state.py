"""RF off and mast stopped, and the warnings for when that cannot be confirmed."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

from calts_bench.basics.names import Role
from calts_bench.drivers.roles import Attenuator, Mast, Receiver, Source, Traffic, Vna
from calts_bench.errors import InstrumentError
from calts_bench.procedures.live_state import LiveState

_RF_WARNING = "RF MAY STILL BE ON: switch it off at the instrument."
_MAST_WARNING = "THE MAST MAY BE MOVING: keep clear of it, and press its emergency stop."
WARNINGS: dict[Role, str] = {"mast": _MAST_WARNING, "generator": _RF_WARNING, "vna": _RF_WARNING}
MAST_SILENT = "No reply from the mast, so it is not known to stand still. Check its cable and its power."
# How a link notes a reply that did not come, or a second failure in a row.
_MISSED_REPLY_NOTES = ("no complete reply", "attempt 2 of")


@dataclass
class Instruments:
    """What is open. A hand-cranked mast or hand-set attenuator is None."""

    generator: Source | None = None
    receiver: Receiver | None = None
    vna: Vna | None = None
    mast: Mast | None = None
    attenuator: Attenuator | None = None

    @property
    def sources(self) -> dict[Role, Source]:
        found: dict[Role, Source | None] = {
            "generator": self.generator,
            "vna": self.vna.source if self.vna else None,
        }
        return {role: source for role, source in found.items() if source}


def make_safe(instruments: Instruments, live: LiveState | None = None) -> None:
    """All at once, so that an instrument that does not answer holds up no other."""
    live = live or LiveState()
    actions: dict[Role, Callable[[], None]] = {"mast": instruments.mast.stop} if instruments.mast else {}
    actions |= {role: source.rf_off for role, source in instruments.sources.items()}
    unconfirmed_rf = set(instruments.sources)

    def carry_out(role: Role) -> None:
        try:
            actions[role]()
        except Exception:
            live.raise_alarm(role, WARNINGS[role])
            raise
        live.clear_alarm(role)
        unconfirmed_rf.discard(role)
        if role != "mast" and not unconfirmed_rf:
            live.update(rf="off")

    with ThreadPoolExecutor(thread_name_prefix="make safe") as pool:
        futures = {role: pool.submit(carry_out, role) for role in actions}
        wait([future for role, future in futures.items() if role != "mast"])
        # The mast's stop is tried for longer. If it gets through later, a bus that they share is back.
        if unconfirmed_rf and (mast := futures.get("mast")) and not mast.done() and not mast.exception():
            futures |= {role: pool.submit(carry_out, role) for role in sorted(unconfirmed_rf)}
    if failures := {role: error for role, future in futures.items() if (error := future.exception())}:
        problems = "; ".join(getattr(error, "problem", repr(error)) for error in failures.values())
        raise InstrumentError(
            " and ".join(failures),
            f"could not be made safe ({problems})",
            " ".join(dict.fromkeys(WARNINGS[role] for role in failures)),
        )


def warnings_in(error: Exception | None) -> list[str]:
    """Those that an error carries, the mast's first."""
    return [warning for warning in (_MAST_WARNING, _RF_WARNING) if warning in str(error)]


def with_alarms(traffic: Traffic, live: LiveState) -> Traffic:
    """Warn at the first reply that the mast or a radiating source misses, while the driver retries."""
    alarms = {role: f"No reply from the {role}. {warning}" for role, warning in WARNINGS.items()}

    def alarm_for(role: Role) -> str:
        state = live.now
        if role != "mast":
            return alarms[role] if state.rf != "off" else ""
        if state.activity in ("connecting", "moving", "turning", "stopping"):
            return alarms[role]
        # Between readings the screens say "stay clear" anyway, and the driver's retries are enough.
        return "" if state.activity == "working" else MAST_SILENT

    def watch(name: str, direction: str, text: str) -> None:
        for role in alarms:
            if role != name:
                continue
            if direction == "<" and live.now.alarms.get(role) in (alarms[role], MAST_SILENT):
                live.clear_alarm(role)
            elif direction == "!" and any(note in text for note in _MISSED_REPLY_NOTES):
                if alarm := alarm_for(role):
                    live.raise_alarm(role, alarm)
                if role == "mast":
                    live.update(height_m=None)
        traffic(name, direction, text)

    return watch
