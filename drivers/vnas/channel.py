"""Channel 1 of a VNA: its triggering, its sweep and our trace on it."""

from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.faults import PassingFault
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import BANDWIDTH, Quantity, setting
from calts_bench.drivers.vnas.dialect import Trace, VnaDialect
from calts_bench.drivers.vnas.saved_state import SavedState, Wanted
from calts_bench.errors import InstrumentError

SWEEP_TYPE = "SENS1:SWE:TYPE"
CORRECTION = "SENS1:CORR:STAT"
FEWEST_POINTS = 2
_POINTS = Quantity("number of points", "points")
_SWEEP_POINTS = "SENS1:SWE:POIN"
_CW = "SENS1:FREQ:CW"
_START = "SENS1:FREQ:STAR"
_STOP = "SENS1:FREQ:STOP"
_SWEEP_TIME = "SENS1:SWE:TIME"
_FASTEST = Wanted(f"{_SWEEP_TIME}:AUTO", "ON", optional=True, overwrites=(_SWEEP_TIME,))
# Averaging would mix in sweeps from before the last change.
_PLAIN_DATA = (Wanted("SENS1:AVER", "OFF"), Wanted("FORM:BORD", "SWAP"))


class Channel:
    def __init__(self, session: Session, dialect: VnaDialect) -> None:
        self.session = session
        self.dialect = dialect
        self.cw_points = FEWEST_POINTS
        self.bandwidth_hz: float | None = None  # For our own sweeps. None: the user's.
        self.cw_mhz: float | None = None
        self.in_cw = False
        self.triggering_saved, self.sweep_saved, self.trace_saved = (
            SavedState(session),
            SavedState(session),
            SavedState(session),
        )
        self._held = False
        self._trace: Trace | None = None
        self._shown = ""

    def port_count(self) -> int:
        self._require_vna_mode()
        return self.session.link.query(self.dialect.port_count, replies.whole)

    def hold(self) -> None:
        """Let no channel sweep unless told to. All is asked anew, since someone may have changed it."""
        self._require_vna_mode()
        session, dialect, saved = self.session, self.dialect, self.triggering_saved
        numbers = dialect.channels(session)
        if 1 not in numbers:
            raise InstrumentError(session.link.name, "it has no channel 1", "Recall a state that has one.")
        holds = [dialect.hold(number) for number in numbers]
        if running := [hold.header for hold in holds if saved.differs(hold)]:
            saved.note(*running)
            for command in dialect.hold_all:
                session.run_if_offered(command)
            saved.change(*holds)
        saved.note(dialect.format)
        saved.change(*dialect.triggering, *_PLAIN_DATA)
        self._held, self._shown = True, ""

    def show(self, parameter: str) -> Trace:
        """Be ready to measure `parameter` in single sweeps, on a trace of our own."""
        if not self._held:
            self.hold()
        if self._trace is None:
            self._trace = self.dialect.trace(self.session, self.trace_saved)
        if not self._shown:
            self._trace.add()
        if parameter != self._shown:
            self._shown = ""
            self._trace.define(parameter)
            self._shown = parameter
        return self._trace

    def require_shown(self, trace: Trace, reply: str, parameter: str) -> None:
        if not trace.holds(reply, parameter):
            self._shown = ""
            raise PassingFault(
                f"our trace does not hold {parameter}: {reply[:60]}",
                "Do not use its front panel during a run.",
            )

    def borrow_sweep(self) -> None:
        """Make it a plain linear sweep with our bandwidth."""
        session, dialect, saved = self.session, self.dialect, self.sweep_saved
        self.in_cw = False
        self.show(self._shown or "S21")  # A PNA takes CALC commands only for a selected trace.
        # An instrument switches correction off when the sweep leaves the calibrated range.
        saved.note(CORRECTION, SWEEP_TYPE)
        # Before the span is asked for, or put back: in CW a ZNB does not answer that.
        session.choose(SWEEP_TYPE, "LIN")
        saved.change(*dialect.extras.values(), _FASTEST)
        saved.note(_START, _STOP, _SWEEP_POINTS, dialect.bandwidth, *([_CW] if dialect.cw_type else []))
        saved.owe("linear", partial(session.choose, SWEEP_TYPE, "LIN"))
        if self.bandwidth_hz is not None:
            session.set(setting(dialect.bandwidth), BANDWIDTH, self.bandwidth_hz)

    def return_sweep(self) -> None:
        self.in_cw = False
        self.sweep_saved.give_back()

    def tune_mhz(self, frequency_mhz: float) -> float:
        session, cw_type = self.session, self.dialect.cw_type
        if not self.in_cw:
            self.borrow_sweep()
            if cw_type:
                session.choose(SWEEP_TYPE, cw_type)
            session.set(setting(_SWEEP_POINTS), _POINTS, self.cw_points)
        self.in_cw = False
        if cw_type:
            self.cw_mhz = session.set_frequency_mhz(setting(_CW), frequency_mhz)
        else:
            self.cw_mhz, _ = self._set_span_mhz(frequency_mhz, frequency_mhz)
        self.in_cw = True
        return self.cw_mhz

    def set_linear_sweep(self, start_mhz: float, stop_mhz: float, points: int) -> tuple[float, float]:
        """Returns the ends as read back."""
        self.borrow_sweep()
        ends_mhz = self._set_span_mhz(start_mhz, stop_mhz)
        self.session.set(setting(_SWEEP_POINTS), _POINTS, points)
        return ends_mhz

    def sweep_type(self) -> str:
        return self.session.link.query(f"{SWEEP_TYPE}?", replies.word).upper()

    def sweep_time_s(self) -> float:
        segmented = not self.sweep_saved.is_open and self.sweep_type().startswith("SEGM")
        query = self.dialect.segmented_time if segmented else f"{_SWEEP_TIME}?"
        return self.session.link.query(query, replies.number)

    def _require_vna_mode(self) -> None:
        """We do not change the mode ourselves: its source could come on at the user's last level."""
        query = self.dialect.mode_query
        if query and "SAN" in (self.session.query_if_offered(query, str.upper) or ""):
            raise InstrumentError(
                self.session.link.name,
                "it is in spectrum analyser mode",
                "Take the antenna off port 1, select network analyser mode on it, and switch its RF off.",
            )

    def _set_span_mhz(self, start_mhz: float, stop_mhz: float) -> tuple[float, float]:
        session = self.session

        def attempt() -> tuple[float, float]:
            found_mhz = (
                session.set_frequency_mhz(setting(_START), start_mhz),
                session.set_frequency_mhz(setting(_STOP), stop_mhz),
            )
            if session.get(setting(_START)) / 1e6 != found_mhz[0]:  # Each end pushes the other.
                raise PassingFault(
                    "its start frequency moved with the stop frequency", "Choose a wider span."
                )
            return found_mhz

        return session.link.retrying(attempt)
