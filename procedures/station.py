"""The bench as procedures use it. All they do passes the interlock, so none can forget a safety rule."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict, replace
from typing import Any, TypeVar

from calts_bench.basics.edges import at_most
from calts_bench.basics.names import Role
from calts_bench.basics.polarisation import Polarisation
from calts_bench.drivers.roles import Mast, Receiver, Source, Vna
from calts_bench.errors import InputError, InstrumentError, Interrupted
from calts_bench.procedures.operator import Answer, Controls, Operator, Step
from calts_bench.procedures.permission import HeightRange, Permission, range_of
from calts_bench.procedures.safety import mast_steps
from calts_bench.procedures.safety.interlock import AttendedOperator, Interlock
from calts_bench.procedures.safety.mast_position import (
    MastPosition,
    check_limits,
    require_polarisation,
    travel_m,
)
from calts_bench.procedures.safety.safe_state import Instruments
from calts_bench.record.journal import Journal
from calts_bench.record.mast_memory import MastMemory
from calts_bench.settings.bench import Bench
from calts_bench.settings.instruments import SourceTable

_READ_TRIES = 4

Measured = TypeVar("Measured")


class Station:
    def __init__(
        self,
        bench: Bench,
        instruments: Instruments,
        journal: Journal,
        operator: Operator,
        controls: Controls,
        memory: MastMemory | None = None,
    ) -> None:
        self.bench = bench
        self.instruments = instruments
        self.journal = journal
        self.controls = controls
        self.receiver_offset_rel: float | None = None  # Where the carrier was last found.
        self._position = MastPosition(bench, instruments.mast, journal, controls.live, memory or MastMemory())
        self._interlock = Interlock(
            instruments,
            self._position,
            journal,
            operator,
            controls,
            self._check_level,
            lambda: self.source.rf_on(),
        )
        self.operator: Operator = AttendedOperator(self.ask, operator, self._interlock.watchdog)

    def watched(self) -> AbstractContextManager[None]:
        """For the length of the work. Without it, any long wait counts as a gap."""
        return self._interlock.watched()

    @property
    def uses_vna(self) -> bool:
        return not (self.instruments.generator and self.instruments.receiver)

    @property
    def source(self) -> Source:
        return self.instruments.sources[self._source_role]

    @property
    def receiver(self) -> Receiver:
        if self.instruments.generator and self.instruments.receiver:
            return self.instruments.receiver
        return self.vna.receiver

    @property
    def vna(self) -> Vna:
        if self.instruments.vna is None:
            raise InputError("vna: this work needs a [vna] table; add it to the bench file.")
        return self.instruments.vna

    @property
    def lowest_m(self) -> float:
        """The lowest height allowed now, which is higher while the antenna may be vertical."""
        return self._position.lowest_m

    @property
    def halts(self) -> object:
        """Changes once anything halts the work. A reading outside `take` counts only if it has not."""
        return self._interlock.halts

    def prepare(self) -> None:
        """Set the level and the receiver's range, once for the whole run."""
        self.source.prepare()
        self.source.set_level_dbm(self._source_table.level_dbm)
        if table := self.bench.vna if self.uses_vna else self.bench.receiver:
            self.receiver.prepare(table.wanted_range)

    def settings(self) -> dict[str, float | None]:
        """The generator's level and the receiver's range, read back now."""
        return self._interlock.repeating(
            lambda: {"level_dbm": self.source.level_dbm(), **asdict(self.receiver.range())}
        )

    def check_mast(self, heights_m: Collection[float]) -> None:
        """Only asks; nothing moves."""
        if mast := self.instruments.mast:
            self._interlock.notice_stray_move()
            self._position.check_polarisation()
            check_limits(mast, heights_m)

    def announce(self, task: str) -> None:
        """Say what is under way. Unlike a message, it leaves the screen at the next step."""
        self.controls.live.update(task=task)
        self.operator.tell(task)

    def ask(self, step: Step, *, touches_antennas: bool = True) -> Answer:
        """RF is off, and for work on an antenna the mast is at its service height."""
        position = self._position
        if touches_antennas:
            self._turn_back_if_left_vertical()
        heights_m = None if position.was_left_vertical else position.reachable(step.heights_m)
        return self._ask(replace(step, heights_m=heights_m), touches_antennas=touches_antennas)

    def _ask(self, step: Step, *, touches_antennas: bool) -> Answer:
        self._interlock.checkpoint()
        self._interlock.rf_off()
        self._interlock.notice_stray_move()
        if touches_antennas and self.bench.mast:
            self._position.release()
            service_m = self._position.service_height_m
            if not self.instruments.mast:
                self._position.forget_height()
                step = replace(step, lines=(mast_steps.first_go_to(self.bench.mast, service_m), *step.lines))
            elif not self.is_at_service_height:
                # Only this move is left before the step, so a renewal announces no more.
                self._interlock.confirmation.remaining = Permission()
                self._drive(self.instruments.mast, service_m, upwards=False)
        return self._interlock.prompt(step)

    @property
    def is_at_service_height(self) -> bool:
        return self._position.is_at(self._position.service_height_m)

    def ask_between_readings(self, step: Step) -> Answer:
        """A step away from the antennas. RF is off for it, and comes back if it was on."""
        return self.ask(replace(step, rf=step.rf or self._interlock.wants_rf), touches_antennas=False)

    def run_unattended(self, heights_m: HeightRange | None) -> None:
        """For a scheduled job, where the bench file stands in for the operator's confirmation."""
        confirmation = self._interlock.confirmation
        confirmation.is_unattended = True
        confirmation.grant(Permission(heights_m, rf=True))
        if self._position.was_left_vertical:
            confirmation.forbid_moves(f"{mast_steps.LEFT_VERTICAL} Any job with an operator turns it back.")
            if mast := self.instruments.mast:
                require_polarisation(mast, "horizontal")
        self.controls.live.update(activity="working")

    def move_mast(self, height_m: float) -> float:
        """Returns the height read back. Where there is room, the move ends upwards: backlash is taken up."""
        if not self._interlock.confirmation.is_unattended:
            self._turn_back_if_left_vertical()
        self._position.check_target(height_m)
        self._position.release()
        if mast := self.instruments.mast:
            reached_m = self._drive(mast, height_m, upwards=True)
        else:
            step = mast_steps.crank(height_m)
            reached_m = mast_steps.typed_height_m(self.ask_between_readings(step), height_m)
            self._position.cranked(height_m, reached_m)
        self._position.measure_at(height_m, reached_m)
        return reached_m

    def turn_antennas(
        self,
        polarisation: Polarisation,
        lines: Sequence[str] = (),
        heights_m: HeightRange | None = None,
        action: Mapping[str, Any] | None = None,
    ) -> bool:
        """Turn both antennas, at rest and clear of the ground. False if they are so already.

        `lines` and `action` are done on the same walk. `heights_m` is for the work that follows, with RF.
        """
        self._turn_back_if_left_vertical()
        if self._position.polarisation == polarisation:
            return False
        same_walk = Step("", "", tuple(lines), action or {}, rf=True, heights_m=heights_m)
        self._turn(polarisation, self.bench.mast_table.assumed_length_m, same_walk)
        return True

    def _turn(self, polarisation: Polarisation, length_m: float, same_walk: Step) -> None:
        position, table = self._position, self.bench.mast_table
        mast = self.instruments.mast if table.turning == "controller" else None
        position.check_polarisation()
        if warning := position.begin_turn(length_m):
            self.operator.tell(warning)
        heights_m = same_walk.heights_m or travel_m(self.bench)
        step = mast_steps.turn(table, polarisation, length_m, by_controller=mast is not None)
        step = replace(
            step,
            lines=(*same_walk.lines, *step.lines),
            action={**step.action, **same_walk.action},
            rf=same_walk.rf,
            heights_m=position.reachable(heights_m) if polarisation == "vertical" else heights_m,
        )
        self._ask(step, touches_antennas=True)
        if mast:
            self._interlock.move(
                lambda: position.turn_needs(polarisation),
                lambda cancelled: position.turn(mast, polarisation, cancelled),
            )
            self._interlock.confirmation.turn_is_done()
        position.end_turn(polarisation, length_m)

    def _turn_back_if_left_vertical(self) -> None:
        """Nothing moves before the operator has seen the antenna, and the length that is assumed."""
        position = self._position
        if not (position.was_left_vertical and (length_m := position.vertical_length_m)):
            return
        self._interlock.notice_stray_move()
        lines: tuple[str, ...] = (mast_steps.LEFT_VERTICAL,)
        if self.instruments.mast and not self.is_at_service_height:
            position.check_target(position.service_height_m)
            step, lines = mast_steps.left_vertical(self.bench.mast_table, length_m), ()
            self._ask(replace(step, heights_m=range_of(position.service_height_m)), touches_antennas=False)
        self._turn("horizontal", length_m, Step("", "", lines))

    def tune(self, frequency_mhz: float) -> float:
        """Returns the generator's frequency as read back."""
        self._interlock.checkpoint()
        actual_mhz = self._interlock.repeating(lambda: self.source.set_frequency_mhz(frequency_mhz))
        if not self.uses_vna:
            self.tune_receiver(actual_mhz * (1 + (self.receiver_offset_rel or 0.0)))
        return actual_mhz

    def tune_receiver(self, frequency_mhz: float) -> None:
        self._interlock.repeating(lambda: self.receiver.tune_mhz(frequency_mhz))

    def read_dbm(self) -> float:
        return self.take(self.receiver.read_dbm)

    def take(self, measure: Callable[[], Measured]) -> Measured:
        """Call `measure` until nothing has cast doubt on its result. It must record nothing itself."""
        interlock, is_spoilt = self._interlock, self._interlock.confirmation.spoils_reading
        doubts = 0
        while doubts < _READ_TRIES:
            self._get_ready()
            try:
                measured = measure()
                is_sound = is_spoilt() or self._output_held()
            except (InstrumentError, Interrupted):
                interlock.check_stop()
                if is_spoilt():
                    continue
                raise
            if is_spoilt() or interlock.notice_stray_move(if_due=True):
                continue
            if is_sound:
                return measured
            doubts += 1
        raise InstrumentError(
            self._source_role,
            f"its output was in doubt after {_READ_TRIES} readings in a row",
            "Lower the level in the bench file, and check its cables.",
        )

    def _output_held(self) -> bool:
        """Stop, or a fault, may have taken the signal away. False if the output was in doubt."""
        self._interlock.check_stop()
        try:
            return not self._interlock.wants_rf or self.source.check_output()
        finally:
            self._interlock.check_stop()

    @contextmanager
    def radiating(self) -> Iterator[None]:
        interlock = self._interlock
        try:
            interlock.wants_rf = True
            interlock.notice_stray_move()
            self._get_ready()
            yield
        except BaseException:
            # The first fault is the one to report. Closing the bench tries again, and says if it fails.
            with suppress(InstrumentError):
                interlock.rf_off()
            raise
        finally:
            interlock.wants_rf = False
        interlock.rf_off()

    def wait(self, duration_s: float, unless: Callable[[], bool] = lambda: False) -> None:
        end = time.monotonic() + duration_s
        while (left_s := end - time.monotonic()) > 0 and not unless():
            time.sleep(min(left_s, 0.1))
            self._interlock.checkpoint()

    def mast_watched(self) -> AbstractContextManager[None]:
        """For a long wait during which the screens say that the mast stands still."""
        return self._position.watched()

    def _get_ready(self) -> None:
        """Permission, then the mast back where it belongs, then RF as wanted."""
        while True:
            self._interlock.require_permission()
            if (back_m := self._position.return_to_m) is not None:
                self.move_mast(back_m)
            elif self._interlock.rf_on_if_wanted():
                return

    def _drive(self, mast: Mast, height_m: float, *, upwards: bool) -> float:
        return self._interlock.move(
            lambda: Permission(range_of(*self._position.route_m(height_m, upwards=upwards))),
            lambda cancelled: self._position.drive(mast, height_m, cancelled, upwards=upwards),
        )

    @property
    def _source_role(self) -> Role:
        return "vna" if self.uses_vna else "generator"

    @property
    def _source_table(self) -> SourceTable:
        table = self.bench.vna if self.uses_vna else self.bench.generator
        if table is None:
            raise InputError(f"{self._source_role}: this work needs its table; add it to the bench file.")
        return table

    def _check_level(self) -> None:
        if not at_most(level_dbm := self.source.level_dbm(), self._source_table.max_level_dbm):
            raise InstrumentError(
                self._source_role,
                f"its level is {level_dbm:g} dBm, above the bench file's max_level",
                "Lower the level on the instrument, or raise max_level if that emission is permitted.",
            )
