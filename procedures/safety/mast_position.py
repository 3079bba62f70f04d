"""The receive antenna on its mast: where it is, where it should be, and how low it may go.

It asks nobody. The station calls it once there is permission.
"""

import math
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from calts_bench.basics.edges import at_most
from calts_bench.basics.polarisation import Polarisation
from calts_bench.basics.standard import TABLE_2
from calts_bench.drivers.roles import Mast
from calts_bench.errors import CaltsError, InputError, InstrumentError
from calts_bench.procedures.live_state import LiveState
from calts_bench.procedures.permission import HeightRange, Permission, range_of
from calts_bench.procedures.safety.safe_state import MAST_SILENT
from calts_bench.record.events.run import MastMoved, Turned
from calts_bench.record.journal import Journal
from calts_bench.record.mast_memory import MastMemory
from calts_bench.record.replay import Record
from calts_bench.settings.bench import Bench

MOVING_ALARM = "THE MAST IS MOVING, and not by this program: keep clear of it."
_RUN_UP_M = 0.03  # A move to a measuring height ends upwards, over at least this.
_LOOK_EVERY_S = 1.0
_WATCH_EVERY_S = 0.5


def travel_m(bench: Bench, *measuring_m: float) -> HeightRange | None:
    """What a step must announce for work at these heights, with the way back to the service height."""
    if bench.mast is None or bench.mast.manual:
        return None
    run_ups_m = [max(height_m - _RUN_UP_M, bench.mast.min_height_m) for height_m in measuring_m]
    return range_of(bench.mast.service_height_m, *measuring_m, *run_ups_m)


def left_vertical_length_m(bench: Bench, record: Record, memory: MastMemory) -> float | None:
    """The longest that is known of an antenna that this run or another left vertical. None if none did.

    It is remembered for the next run.
    """
    lengths_m = [turn.length_m for turn in record.of(Turned)[-1:] if turn.polarisation != "horizontal"]
    if (remembered_m := memory.vertical_length_m()) is not None:
        lengths_m.append(remembered_m or bench.mast_table.assumed_length_m)
    if not lengths_m:
        return None
    length_m = max(*lengths_m, bench.mast_table.antenna_length_m or 0.0)
    if remembered_m is not None:
        memory.lengthen(length_m)
    return length_m


class MastPosition:
    def __init__(
        self, bench: Bench, mast: Mast | None, journal: Journal, live: LiveState, memory: MastMemory
    ) -> None:
        self._memory = memory
        self._bench, self._mast, self._journal, self._live = bench, mast, journal, live
        self.height_m: float | None = None  # As last read or typed.
        self.polarisation: Polarisation | None = "horizontal"  # None: it may be either.
        self.vertical_length_m: float | None = None
        self._controller_shows: str | None = "horizontal"
        self._left_at_m: float | None = None
        self._looked_at = -math.inf
        self._measuring_at: tuple[float, float] | None = None  # The target, and the height reached.
        if mast:
            mast.on_height = lambda height_m: live.update(height_m=height_m)
        length_m = left_vertical_length_m(bench, journal.record, memory)
        self.was_left_vertical = length_m is not None  # By an earlier run, and not turned back since.
        if length_m:
            self._expect_vertical(length_m)

    @property
    def lowest_m(self) -> float:
        table = self._bench.mast_table
        if self.vertical_length_m is None:
            return table.min_height_m
        return table.lowest_vertical_m(self.vertical_length_m)

    @property
    def service_height_m(self) -> float:
        return max(self._bench.mast_table.service_height_m, self.lowest_m)

    def reachable(self, heights_m: HeightRange | None) -> HeightRange | None:
        return heights_m and range_of(*(max(height_m, self.lowest_m) for height_m in heights_m))

    def is_at(self, height_m: float) -> bool:
        return self.height_m is not None and self._alike(self.height_m, height_m)

    def check_target(self, height_m: float) -> None:
        self._bench.mast_table.check_reach(height_m, "this move needs")
        if not at_most(self.lowest_m, height_m):
            raise InputError(
                f"mast: at {height_m:g} m the vertical antenna would be too near the ground. "
                f"Keep it at {self.lowest_m:g} m or more, or turn it to horizontal first."
            )

    def measure_at(self, target_m: float, reached_m: float) -> None:
        self._measuring_at = (target_m, reached_m)

    def release(self) -> None:
        self._measuring_at = None

    @property
    def return_to_m(self) -> float | None:
        """Where the measurement under way needs the mast, if it is no longer there."""
        if self._measuring_at is None or self.is_at(self._measuring_at[1]):
            return None
        return self._measuring_at[0]

    def look(self, *, if_due: bool = False) -> str:
        """Read the height. Returns a finding if somebody else has moved the mast."""
        if not self._mast or (if_due and time.monotonic() - self._looked_at < _LOOK_EVERY_S):
            return ""
        self.height_m, self._looked_at = self._mast.height_m(), time.monotonic()
        left_at_m = self._left_at_m
        if left_at_m is not None and self.is_at(left_at_m):
            return ""
        self._left_at_m = self.height_m
        return (
            "" if left_at_m is None else f"The mast was moved from {left_at_m:.2f} to {self.height_m:.2f} m."
        )

    @contextmanager
    def watched(self) -> Iterator[None]:
        """While a person may be near: keep the height on show, and warn unless the mast stands still."""
        over = threading.Event()

        def watch(mast: Mast) -> None:
            before_m = self._live.now.height_m
            while not over.wait(_WATCH_EVERY_S):
                try:
                    now_m = mast.height_m()
                    is_still = before_m is None or at_most(abs(now_m - before_m), self._slack_m)
                    alarm = "" if is_still else MOVING_ALARM
                    before_m = now_m
                except CaltsError:
                    alarm = MAST_SILENT
                    self._live.update(height_m=None)
                if over.is_set():
                    return
                if alarm:
                    self._live.raise_alarm("mast", alarm)
                else:
                    self._live.clear_alarm("mast")

        if self._mast:
            threading.Thread(target=watch, args=(self._mast,), daemon=True, name="mast watch").start()
        try:
            yield
        finally:
            over.set()
            self._live.clear_alarm("mast")

    def route_m(self, height_m: float, *, upwards: bool) -> list[float]:
        """With `upwards`, the move ends going up where there is room, so that backlash is taken up."""
        run_up_m = max(height_m - _RUN_UP_M, self.lowest_m)
        is_above = self.height_m is not None and self.height_m > height_m
        return [run_up_m, height_m] if upwards and is_above and run_up_m < height_m else [height_m]

    def drive(self, mast: Mast, height_m: float, cancelled: Callable[[], bool], *, upwards: bool) -> float:
        for run_up_m in self.route_m(height_m, upwards=upwards)[:-1]:
            own_lowest_m, _ = mast.limits_m() or (0.0, 0.0)
            if own_lowest_m < height_m:
                self._leg(mast, max(run_up_m, own_lowest_m), cancelled)
        return self._leg(mast, height_m, cancelled)

    def cranked(self, target_m: float, reached_m: float) -> None:
        self._journal.write(MastMoved(self.height_m or self.service_height_m, target_m, reached_m))
        self.height_m = reached_m
        self._live.update(height_m=reached_m)

    def forget_height(self) -> None:
        self.height_m = None
        self._live.update(height_m=None)

    def begin_turn(self, length_m: float) -> str:
        """Returns a warning if the next run will not know of it."""
        table = self._bench.mast_table
        table.check_reach(table.lowest_vertical_m(length_m), f"a vertical antenna {length_m:g} m long needs")
        self._expect_vertical(length_m)
        self._journal.write(Turned(None, length_m))
        try:
            self._memory.remember_vertical(length_m)
        except (OSError, CaltsError) as error:
            return f"If this run stops, the next one will not know that the antenna is vertical: {error}"
        return ""

    def turn_needs(self, polarisation: Polarisation) -> Permission:
        return Permission(range_of(self.lowest_m) if self._is_too_low else None, polarisation)

    def turn(self, mast: Mast, polarisation: Polarisation, cancelled: Callable[[], bool]) -> None:
        if self._is_too_low:  # It was lowered during the prompt.
            self._leg(mast, self.lowest_m, cancelled)
        self._live.update(activity="turning")
        self._left_at_m = None
        mast.turn(polarisation == "horizontal", cancelled)
        self._live.update(activity="working")

    def end_turn(self, polarisation: Polarisation, length_m: float) -> None:
        """A controller knows nothing of a boom turned by hand, so it may go on saying horizontal."""
        by_hand = self._bench.mast_table.turning == "hand"
        self._controller_shows = polarisation
        if by_hand and self._mast and self._mast.polarisation() == "horizontal":
            self._controller_shows = "horizontal"
        self.check_polarisation()
        self._journal.write(Turned(polarisation, length_m))
        self.polarisation = polarisation
        if polarisation == "horizontal":
            self.vertical_length_m, self.was_left_vertical = None, False
            self._memory.forget()
        self.look()  # A controller may shift its scale with the polarisation.

    def check_polarisation(self) -> None:
        if self._mast and self._controller_shows:
            require_polarisation(self._mast, self._controller_shows)

    def _expect_vertical(self, length_m: float) -> None:
        """From now on the antenna may be vertical, so it stays high enough for that."""
        self.vertical_length_m = length_m
        self.polarisation = self._controller_shows = None

    @property
    def _slack_m(self) -> float:
        """A wide tolerance for the measurement must not widen a guard."""
        return min(self._bench.tolerances.rx_height_m, TABLE_2.rx_height_m)

    @property
    def _is_too_low(self) -> bool:
        return self.height_m is None or self.height_m < self.lowest_m - self._slack_m

    def _leg(self, mast: Mast, height_m: float, cancelled: Callable[[], bool]) -> float:
        from_m = mast.height_m() if self.height_m is None else self.height_m
        self._left_at_m = None  # If the move is cut short, it stands anywhere.
        self._live.update(activity="moving", target_m=height_m)
        try:
            reached_m = mast.move_to(height_m, cancelled)
        finally:
            self._live.update(target_m=None)
        self._live.update(activity="working")
        self.height_m = self._left_at_m = reached_m
        self._looked_at = time.monotonic()
        self._journal.write(MastMoved(from_m, height_m, reached_m))
        return reached_m

    def _alike(self, a_m: float, b_m: float) -> bool:
        return at_most(abs(a_m - b_m), self._bench.tolerances.rx_height_m)


def require_polarisation(mast: Mast, wanted: str) -> None:
    """A controller that does not tell is believed."""
    found = mast.polarisation()
    if found not in (None, wanted):
        problem = (
            f"the antenna is not known to be {wanted}: it is turning, or polarisation is on bypass"
            if found == "unknown"
            else f"the antenna is set to {found} polarisation"
        )
        raise InstrumentError("mast", problem, f"Turn it to {wanted} at the controller, clear of the ground.")


def check_limits(mast: Mast, heights_m: Collection[float]) -> None:
    limits_m = mast.limits_m()
    if limits_m and not (at_most(limits_m[0], min(heights_m)) and at_most(max(heights_m), limits_m[1])):
        raise InstrumentError(
            "mast",
            f"its own limits are {limits_m[0]:g} to {limits_m[1]:g} m, but the work needs "
            f"{min(heights_m):g} to {max(heights_m):g} m",
            "Widen the limits at the controller, if that is safe.",
        )
