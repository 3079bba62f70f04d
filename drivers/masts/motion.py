"""Supervised motion, the same for every controller.

A controller that says it is idle proves nothing: it may not have started yet. So a move ends only when the
mast is idle, steady and within tolerance, and every other way out stops it.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from calts_bench.drivers.links.link import PassingFault
from calts_bench.drivers.masts.controller import CHECK_MAST, CHECK_SETUP, Boom, Controller, Status
from calts_bench.drivers.roles import Identity, MastOptions
from calts_bench.errors import InputError, InstrumentError, Interrupted

_LONGEST_RUN_UP_M = 0.02  # It may lie outside the range that was announced.
_TRIES = 3  # Of a go command that was shown to be lost, and of an approach that overshot.
_LEAST_STOPS = 3
_RUNAWAY_M = 0.1  # This far off the way from start to target, it is stopped at once.
_ROUNDING_M = 1e-9
_EMERGENCY = "Keep clear of the mast and press its emergency stop."


class SupervisedMast:
    def __init__(self, controller: Controller, options: MastOptions) -> None:
        self._controller, self._options, self._link = controller, options, controller.link
        self._stops = 0
        # On the monotonic clock: until when the last go command, and the last turn, may still be acting.
        self._may_move_until = self._may_turn_until = -math.inf
        self._no_move_under_way = threading.Event()
        self._no_move_under_way.set()
        self._own_limits_m: tuple[float, float] | None = None
        self.on_height: Callable[[float], None] = lambda height_m: None

    @property
    def identity(self) -> Identity:
        return self._controller.identity

    def pending_errors(self) -> list[str]:
        return self._controller.errors()

    def height_m(self) -> float:
        self._controller.select()
        return self._status().height_m

    def limits_m(self) -> tuple[float, float] | None:
        self._controller.select()
        self.read_limits()
        return self._own_limits_m

    def read_limits(self) -> None:
        self._own_limits_m = self._controller.limits_m()

    def polarisation(self) -> Boom | None:
        self._controller.select()
        return self._controller.polarisation()

    def is_horizontal(self) -> bool | None:
        found = self.polarisation()
        return None if found is None else found == "horizontal"

    def move_to(self, height_m: float, cancelled: Callable[[], bool] = lambda: False) -> float:
        """Return the height read back. A `stop` from another thread ends it with Interrupted too."""
        with self._supervised(f"on its way to {height_m:.3f} m", cancelled) as check_cancelled:
            reached_m = self._approach(self._checked_target_m(height_m), check_cancelled)
        self._may_move_until = -math.inf
        return reached_m

    def turn(self, horizontal: bool, cancelled: Callable[[], bool] = lambda: False) -> None:
        with self._supervised("in mid-turn", cancelled) as check_cancelled:
            self._turn_boom(horizontal, check_cancelled)
            self._raise_reported_faults(self._status().height_m)
            self.read_limits()  # Each polarisation may have its own.

    @contextmanager
    def _supervised(self, when: str, cancelled: Callable[[], bool]) -> Iterator[Callable[[], None]]:
        stops_before = self._stops

        def check_cancelled() -> None:
            if self._stops != stops_before or cancelled():
                raise Interrupted(f"The mast was stopped {when}.")

        try:
            self._no_move_under_way.clear()
            yield check_cancelled
        except BaseException as cause:
            self._stop_after(cause)
            raise
        finally:
            self._no_move_under_way.set()

    def _status(self) -> Status:
        status = self._controller.status()
        self.on_height(status.height_m)
        return status

    def stop(self) -> None:
        """Return once the mast is seen to stand still, and a turn has had its time.

        A link that is down may come back, so the stop is tried for as long as the move can last.
        """
        self._stops += 1
        while True:
            try:
                stopped = self._try_stop()
                break
            except InstrumentError as error:
                if time.monotonic() >= self._may_move_until:
                    problem = f"the stop could not be confirmed: {error.problem}"
                    raise InstrumentError(self._link.name, problem, f"{_EMERGENCY} {error.remedy}") from None
            time.sleep(self._options.poll_s)
        if not stopped:
            raise InstrumentError(self._link.name, "it was told to stop but is still moving", _EMERGENCY)
        # An air-driven boom ignores a stop, and does not tell when it has arrived.
        time.sleep(max(0.0, self._may_turn_until - time.monotonic()))

    def _try_stop(self) -> bool:
        with self._link.urgent():
            with suppress(PassingFault):
                self._controller.send_stop()
            self._controller.confirm_stop()
            self._may_move_until = -math.inf
            if self._rests_within(self._options.start_timeout_s):
                return True
            ramp_s = self._controller.ramp_s()
            return ramp_s > 0 and self._rests_within(ramp_s)

    def _rests_within(self, patience_s: float) -> bool:
        """The stop is repeated meanwhile."""
        give_up = time.monotonic() + patience_s
        before, stops_sent = self._status(), 1
        while True:
            last_look = stops_sent >= _LEAST_STOPS and time.monotonic() > give_up
            time.sleep(self._options.poll_s)
            now = self._status()
            if not now.busy and self._alike(now.height_m, before.height_m):
                return True
            if last_look:
                return False
            self._controller.confirm_stop()
            before, stops_sent = now, stops_sent + 1

    def close(self) -> None:
        try:
            if not self._no_move_under_way.is_set():
                self.stop()
                self._no_move_under_way.wait(self._link.endpoint.timeout_s)
        finally:
            self._link.close()

    def _stop_after(self, cause: BaseException) -> None:
        try:
            self.stop()
        except InstrumentError as failure:
            if isinstance(cause, InstrumentError) and cause.problem not in failure.problem:
                problem = f"{cause.problem}; then {failure.problem}"
                raise InstrumentError(failure.instrument, problem, failure.remedy) from cause
            raise

    def _turn_boom(self, horizontal: bool, check_cancelled: Callable[[], None]) -> None:
        """Air-driven booms give no feedback, so a turn is always given its time."""
        controller, options = self._controller, self._options
        wanted = "horizontal" if horizontal else "vertical"
        controller.select()
        if controller.status().busy:
            raise self._fault("it may turn the antenna only at rest, and is moving")

        def send() -> None:
            controller.select()
            check_cancelled()  # While holding the link, so that no turn can follow a stop.
            try:
                controller.turn(horizontal)
            finally:
                self._may_turn_until = time.monotonic() + options.turning_s

        self._link.retrying(send)
        while True:
            time.sleep(options.poll_s)
            check_cancelled()
            if (overdue_s := time.monotonic() - self._may_turn_until) < 0:
                continue
            found = controller.polarisation()
            is_turning = found == "unknown" or controller.status().busy
            if not is_turning and found in (wanted, None):
                return
            if not is_turning or overdue_s > options.move_timeout_s:
                faults = "".join(f"; it reports: {fault}" for fault in controller.errors())
                raise InstrumentError(
                    self._link.name,
                    f"it did not turn the antenna to {wanted}{faults}",
                    'Check its limits for that polarisation and its air supply, or set turning = "hand".',
                )

    def _checked_target_m(self, height_m: float) -> float:
        options = self._options
        if not options.min_height_m - _ROUNDING_M <= height_m <= options.max_height_m + _ROUNDING_M:
            raise InputError(
                f"mast: {height_m:g} m is outside its limits, {options.min_height_m:g} to "
                f"{options.max_height_m:g} m. Change the height, or the limits in the bench file."
            )
        target_m = self._within_bench_limits(height_m)
        if (
            self._beyond_own_limits(target_m)
            and (own := self.limits_m())
            and self._beyond_own_limits(target_m)
        ):
            problem = f"{target_m:g} m is outside the controller's own limits, {own[0]:g} to {own[1]:g} m"
            raise InstrumentError(self._link.name, problem, CHECK_SETUP)
        return target_m

    def _beyond_own_limits(self, height_m: float) -> bool:
        return (
            self._own_limits_m is not None and not self._own_limits_m[0] <= height_m <= self._own_limits_m[1]
        )

    def _within_bench_limits(self, height_m: float) -> float:
        """The nearest height that the controller can be sent."""
        step_m = self._controller.resolution_m
        lowest = math.ceil((self._options.min_height_m - _ROUNDING_M) / step_m)
        highest = math.floor((self._options.max_height_m + _ROUNDING_M) / step_m)
        return round(min(max(round(height_m / step_m), lowest), highest) * step_m, 9)

    def _approach(self, target_m: float, check_cancelled: Callable[[], None]) -> float:
        check_cancelled()
        self._controller.select()
        start = self._status()
        self._raise_reported_faults(start.height_m)
        if not start.busy and abs(start.height_m - target_m) < self._controller.resolution_m / 2:
            return start.height_m
        # After an overshoot it comes from the same side again, or backlash would spoil the height.
        run_up_m = target_m - math.copysign(
            min(2 * self._options.tolerance_m, _LONGEST_RUN_UP_M), target_m - start.height_m
        )
        run_up_m = self._within_bench_limits(run_up_m)
        height_m = self._travel(start.height_m, target_m, check_cancelled)
        for _ in range(_TRIES - 1):
            if self._within_tolerance(height_m, target_m):
                break
            self._link.note(f"overshot to {height_m:.3f} m; approaching {target_m:.3f} m again")
            if not self._beyond_own_limits(run_up_m):
                height_m = self._travel(height_m, run_up_m, check_cancelled)
            height_m = self._travel(height_m, target_m, check_cancelled)
        if self._within_tolerance(height_m, target_m):
            return height_m
        raise InstrumentError(
            self._link.name,
            f"it overshot {target_m:.3f} m {_TRIES} times, last to {height_m:.3f} m",
            "Lower the mast's speed on its controller, or widen tolerances.rx_height in the bench file.",
        )

    def _travel(self, from_m: float, target_m: float, check_cancelled: Callable[[], None]) -> float:
        """One leg. It ends at rest, within tolerance of the target or beyond it."""

        def go_is_confirmed() -> bool:
            self._controller.aim(target_m)
            # Checked while holding the link, so that no go command can follow a stop.
            check_cancelled()
            self._may_move_until = time.monotonic() + self._options.move_timeout_s
            try:
                return self._controller.go(target_m)
            except PassingFault as fault:
                self._link.note(f"the go command is in doubt, so watching the mast: {fault.problem}")
                return False

        for _ in range(_TRIES):
            confirmed = self._link.retrying(go_is_confirmed, attempts=1)
            height_m, responded = self._watch(from_m, target_m, check_cancelled)
            if responded:
                break
            self._controller.confirm_stop()  # It must not start later, with someone beside it.
            if confirmed:
                break
        if self._within_tolerance(height_m, target_m) or _beyond(height_m, from_m, target_m):
            return height_m
        problem = "it stalled or met a limit at" if responded else "it did not start from"
        raise self._fault(f"{problem} {height_m:.3f} m on its way to {target_m:.3f} m")

    def _watch(
        self, from_m: float, target_m: float, check_cancelled: Callable[[], None]
    ) -> tuple[float, bool]:
        """The height at which it came to rest, and whether it showed any sign of having had the command."""
        options = self._options
        began = still_since = time.monotonic()
        still = Status(busy=False, height_m=from_m)
        was_busy = False
        while True:
            time.sleep(options.poll_s)
            check_cancelled()
            # Times are taken so that a slow reply can only shorten a standstill, never lengthen it.
            asked_at = time.monotonic()
            try:
                now = self._status()
            except InstrumentError:
                check_cancelled()  # Whoever saw the link fail may want to go on once it is back.
                raise
            was_busy |= now.busy
            if now.busy != still.busy or not self._alike(now.height_m, still.height_m):
                still, still_since = now, time.monotonic()
            still_s = asked_at - still_since
            off_way_m = max(min(from_m, target_m) - now.height_m, now.height_m - max(from_m, target_m))
            if off_way_m > max(_RUNAWAY_M, options.tolerance_m):
                raise self._fault(f"it ran to {now.height_m:.3f} m when sent to {target_m:.3f} m")
            if now.busy and still_s > options.start_timeout_s:
                raise self._fault(f"it stalled at {now.height_m:.3f} m on its way to {target_m:.3f} m")
            if not now.busy and still_s >= options.settle_s:
                self._raise_reported_faults(now.height_m)
                # A step of a few millimetres is within tolerance before it has begun.
                under_way = was_busy or not self._within_tolerance(now.height_m, from_m)
                near = self._within_tolerance(now.height_m, target_m) or _beyond(
                    now.height_m, from_m, target_m
                )
                if (under_way and near) or abs(now.height_m - target_m) < self._controller.resolution_m / 2:
                    return now.height_m, True
                if still_s > options.start_timeout_s:
                    return now.height_m, was_busy or not self._alike(now.height_m, from_m)
            if asked_at - began > options.move_timeout_s:
                raise InstrumentError(
                    self._link.name,
                    f"it had not settled at {target_m:.3f} m after {options.move_timeout_s:g} s "
                    f"(last at {now.height_m:.3f} m)",
                    "Raise the mast's speed on its controller, or its move timeout in the bench file.",
                )

    def _raise_reported_faults(self, height_m: float) -> None:
        if faults := self._controller.errors():
            raise self._fault(f"at {height_m:.3f} m it reports: {'; '.join(faults)}")

    def _fault(self, problem: str) -> InstrumentError:
        return InstrumentError(self._link.name, problem, CHECK_MAST)

    def _within_tolerance(self, height_m: float, target_m: float) -> bool:
        return abs(height_m - target_m) <= self._options.tolerance_m + _ROUNDING_M

    def _alike(self, a_m: float, b_m: float) -> bool:
        """An encoder at rest may flicker by one count."""
        return abs(a_m - b_m) <= self._controller.resolution_m + _ROUNDING_M


def _beyond(height_m: float, from_m: float, target_m: float) -> bool:
    return (height_m - target_m) * (target_m - from_m) > 0
