"""Channel 1 of a VNA, on loan from its user: whatever is changed is noted first, and can be put back."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.link import PassingFault
from calts_bench.drivers.links.scpi import BANDWIDTH, FREQUENCY, LEVEL, Quantity, Session, setting
from calts_bench.errors import InstrumentError

OWN_TRACE = "CALTS"
RECEIVER_B = "B"  # Port 2's receiver alone, with port 1 as the source.
POINTS = Quantity("number of points", "points")
SWEEP_TYPE = "SENS1:SWE:TYPE"
SWEEP_POINTS = "SENS1:SWE:POIN"
CW = "SENS1:FREQ:CW"
POWER = "SOUR1:POW"
CORRECTION = "SENS1:CORR:STAT"
_AVERAGING = "SENS1:AVER"
_START = setting("SENS1:FREQ:STAR")
_STOP = setting("SENS1:FREQ:STOP")


class Trace(Protocol):
    """The one trace that is ours. Making this object only asks; `add` and `remove` may be repeated."""

    def add(self) -> None: ...

    def show(self, parameter: str) -> None:
        """Select it and let it measure "S21" or the like, or RECEIVER_B."""

    def remove(self) -> None: ...


@dataclass(frozen=True)
class VnaDialect:
    trace: Callable[[Session], Trace]
    port_count: str
    bandwidth: str
    cw_type: str | None  # None: a linear sweep of no span stands in.
    hold: tuple[tuple[str, str], ...]  # Header and keyword for sweeping only when told to.
    trigger: tuple[str, ...]
    format: str
    text_format: str
    float64_format: str
    complex_data: str
    formatted_data: str
    axis: str
    hardware_status: tuple[str] | tuple[()]  # Empty: overload and "unlevelled" come through the error queue.
    formatted_in_pairs: bool = False


class NamedTrace:
    """A trace on an instrument that knows its traces by name."""

    def __init__(self, session: Session, catalogue: str, define: str, modify: str, receiver_b: str) -> None:
        self._session = session
        self._catalogue = catalogue
        self._define = define
        self._modify = modify
        self._receiver_b = receiver_b
        self._users_choice = session.link.retrying(self._selected)

    def add(self) -> None:
        self._session.link.retrying(partial(self._ensure, True, f"{self._define} '{OWN_TRACE}','S21'"))

    def show(self, parameter: str) -> None:
        name = self._receiver_b if parameter == RECEIVER_B else parameter
        self._session.run(f"CALC1:PAR:SEL '{OWN_TRACE}'", f"{self._modify}'{name}'", "CALC1:FORM MLOG")

    def remove(self) -> None:
        self._session.link.retrying(partial(self._ensure, False, f"CALC1:PAR:DEL '{OWN_TRACE}'"))
        if self._users_choice and self._users_choice.upper() != OWN_TRACE:
            self._session.run("CALC1:PAR:SEL '" + self._users_choice.replace("'", "''") + "'")

    def _selected(self) -> str:
        name = self._session.link.ask_parsed("CALC1:PAR:SEL?", _unquoted)
        if name and name.upper() not in self._names():
            raise self._session.link.garbled("CALC1:PAR:SEL?", name)
        return name

    def _names(self) -> list[str]:
        return self._session.link.ask_parsed(self._catalogue, _unquoted).upper().split(",")[::2]

    def _ensure(self, present: bool, command: str) -> None:
        # A killed run leaves the trace behind, and neither command may be sent twice.
        if (OWN_TRACE in self._names()) != present:
            self._session.write(command)
            self._session.check_errors(command)
            if (OWN_TRACE in self._names()) != present:
                raise self._session.link.garbled(self._catalogue, "its list of traces did not change")


def _unquoted(reply: str) -> str:
    if not (match := re.fullmatch(r"""(["'])(.*)\1""", reply)):
        raise ValueError(reply)
    return match[2]


class Channel:
    def __init__(self, session: Session, dialect: VnaDialect) -> None:
        self._session = session
        self._dialect = dialect
        self._trace: Trace | None = None
        self._ready = False
        self._shown = ""
        self._users_triggering: dict[str, str] = {}
        self._users_sweep: list[Callable[[], object]] = []
        self._users_level_dbm: float | None = None

    def correction_on(self) -> bool:
        return self._session.link.query(f"{CORRECTION}?", replies.switch)

    def set_level_dbm(self, level_dbm: float) -> float:
        if self._users_level_dbm is None:
            self._users_level_dbm = self._session.get(setting(POWER))
        return self._session.set(setting(POWER), LEVEL, round(level_dbm, 2))

    def set_span_mhz(self, start_mhz: float, stop_mhz: float) -> tuple[float, float]:
        session = self._session

        def attempt() -> tuple[float, float]:
            found_mhz = (
                session.set_frequency_mhz(_START, start_mhz),
                session.set_frequency_mhz(_STOP, stop_mhz),
            )
            if session.get(_START) / 1e6 != found_mhz[0]:  # Each end pushes the other.
                raise PassingFault(
                    "its start frequency moved with the stop frequency", "Choose a wider span."
                )
            return found_mhz

        return session.link.retrying(attempt)

    def borrow_sweep(self) -> None:
        """Call before changing the sweep or the bandwidth."""
        if self._users_sweep:
            return
        session, dialect = self._session, self._dialect
        numbers = [(SWEEP_POINTS, POINTS), (dialect.bandwidth, BANDWIDTH)]
        numbers += [(CW, FREQUENCY)] if dialect.cw_type else []
        steps: list[Callable[[], object]] = [
            partial(session.choose, SWEEP_TYPE, "LIN"),
            partial(self.set_span_mhz, session.get(_START) / 1e6, session.get(_STOP) / 1e6),
        ]
        for header, quantity in numbers:
            steps.append(partial(session.set, setting(header), quantity, session.get(setting(header))))
        steps.append(partial(session.choose, SWEEP_TYPE, self._word(SWEEP_TYPE)))
        if self.correction_on():
            # An instrument switches it off when the sweep leaves the calibrated range.
            steps.append(partial(session.choose, CORRECTION, "ON"))
        self._users_sweep = steps

    def return_sweep(self) -> None:
        for step in self._users_sweep:
            step()
        self._users_sweep = []

    def show(self, parameter: str) -> None:
        """Be ready to measure `parameter` in single sweeps, on a trace of our own."""
        session, dialect = self._session, self._dialect
        if self._trace is None:
            headers = (dialect.format, "FORM:BORD", _AVERAGING, *(header for header, _ in dialect.hold))
            self._users_triggering = {header: self._word(header) for header in headers}
            self._trace = dialect.trace(session)
        if not self._ready:
            # Averaging would mix in sweeps from before the last change.
            for header, choice in (*dialect.hold, (_AVERAGING, "OFF"), ("FORM:BORD", "SWAP")):
                session.choose(header, choice)
            self._trace.add()
            self._ready = True
        if parameter != self._shown:
            self._shown = ""
            self._trace.show(parameter)
            self._shown = parameter

    def return_all(self) -> None:
        """With RF off. One refused step does not stop the others; a lost link does."""
        session = self._session
        undo = [self._trace.remove, *self._users_sweep] if self._trace else [*self._users_sweep]
        if self._users_level_dbm is not None:
            undo.append(partial(session.set, setting(POWER), LEVEL, self._users_level_dbm))
        undo += [partial(session.run, f"{header} {text}") for header, text in self._users_triggering.items()]
        for step in undo:
            try:
                step()
            except InstrumentError as fault:
                session.link.note(f"a setting could not be put back: {fault.problem}")
                if not session.link.in_step:
                    return

    def _word(self, header: str) -> str:
        return self._session.link.query(f"{header}?", replies.word)
