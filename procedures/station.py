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
from calts_bench.procedures.safety import mast_steps
from calts_bench.procedures.safety.attended import AttendedOperator
from calts_bench.procedures.safety.interlock import Interlock
from calts_bench.procedures.safety.mast_position import MastPosition, check_limits
from calts_bench.procedures.safety.safe_state import Instruments
from calts_bench.record.journal import Journal
from calts_bench.settings.bench import Bench
from calts_bench.settings.instruments import SourceTable

_READ_TRIES = 4

Measured = TypeVar("Measured")


class Station:
    def __init__(
        self, bench: Bench, instruments: Instruments, journal: Journal, operator: Operator, controls: Controls
    ) -> None:
        self.bench = bench
        self.instruments = instruments
        self.journal = journal
        self.controls = controls
        self.receiver_offset_rel: float | None = None  # Where the carrier was last found.
        self._position = MastPosition(bench, instruments.mast, journal, controls.live)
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
        return self._interlock.watchdog.kept()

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
        """The lowest height allowed now, which is higher while the antenna may be upright."""
        return self._position.lowest_m

    def prepare(self) -> None:
        """Set the level and the receiver's range, once for the whole run."""
        self.source.prepare()
        self.source.set_level_dbm(self._source_table.level_dbm)
        if table := self.bench.vna if self.uses_vna else self.bench.receiver:
            self.receiver.prepare(table.wanted_range)

    def settings(self) -> dict[str, float | None]:
        """The generator's level and the receiver's range, read back now."""
        return {"level_dbm": self.source.level_dbm(), **asdict(self.receiver.range())}

    def check_mast(self, heights_m: Collection[float]) -> None:
        """Only asks; nothing moves."""
        if mast := self.instruments.mast:
            self._interlock.notice_stray_move()
            self._position.check_polarisation()
            check_limits(mast, heights_m)

    def ask(self, step: Step, *, touches_antennas: bool = True) -> Answer:
        """RF is off, and for work on an antenna the mast is at its service height."""
        self._interlock.checkpoint()
        self._interlock.rf_off()
        self._interlock.notice_stray_move()
        if touches_antennas and self.bench.mast:
            self._position.release()
            service_m = self._position.service_height_m
            if not self.instruments.mast:
                self._position.left_to_hands()
                step = replace(step, lines=(f"First crank the mast to {service_m:.2f} m.", *step.lines))
            elif not self._position.is_at(service_m):
                self._drive(self.instruments.mast, service_m, upwards=False)
        return self._interlock.prompt(step)

    def ask_between_readings(self, step: Step) -> Answer:
        """A step away from the antennas. RF is off for it, and comes back if it was on."""
        return self.ask(replace(step, rf=step.rf or self._interlock.wants_rf), touches_antennas=False)

    def run_unattended(self, *, moves: bool) -> None:
        """For a scheduled job, where the bench file stands in for the operator's confirmation."""
        self._interlock.permission.is_unattended = True
        self._interlock.permission.grant(moves=moves, rf=True)
        self.controls.live.update(activity="working")

    def move_mast(self, height_m: float) -> float:
        """Returns the height read back. Where there is room, the move ends upwards: backlash is taken up."""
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

    def expect_upright(self, length_m: float) -> None:
        """Accept an antenna of unknown polarisation. It stays clear of the ground until `turn` is called."""
        self._position.expect_upright(length_m)

    def turn(
        self,
        polarisation: Polarisation,
        length_m: float,
        lines: Sequence[str] = (),
        then_moves: str = "the mast moves",
        action: Mapping[str, Any] | None = None,
    ) -> bool:
        """Turn both antennas, at rest and clear of the ground. False if they are so already."""
        position = self._position
        if position.polarisation == polarisation:
            return False
        mast = self.instruments.mast if self.bench.mast_table.turning == "controller" else None
        position.check_polarisation()
        position.begin_turn(length_m)
        step = mast_steps.turn(polarisation, then_moves, by_controller=mast is not None)
        self.ask(replace(step, lines=(*lines, *step.lines), action={**step.action, **(action or {})}))
        if mast:
            self._interlock.move(
                f"the receive antenna turns {polarisation} at {position.service_height_m:.2f} m",
                lambda cancelled: position.turn(mast, polarisation, cancelled),
            )
        position.end_turn(polarisation, length_m)
        return True

    def tune(self, frequency_mhz: float) -> float:
        """Returns the generator's frequency as read back."""
        self._interlock.checkpoint()
        actual_mhz = self.source.set_frequency_mhz(frequency_mhz)
        if not self.uses_vna:
            self.receiver.tune_mhz(actual_mhz * (1 + (self.receiver_offset_rel or 0.0)))
        return actual_mhz

    def read_dbm(self) -> float:
        return self.take(self.receiver.read_dbm)

    def take(self, measure: Callable[[], Measured]) -> Measured:
        """Call `measure` until nothing has cast doubt on its result. It must record nothing itself."""
        interlock, had_gap = self._interlock, self._interlock.permission.had_gap
        doubts = 0
        while doubts < _READ_TRIES:
            self._get_ready()
            try:
                with interlock.rf_cut_if(had_gap):
                    measured = measure()
                is_sound = had_gap() or self._output_held()
            except (InstrumentError, Interrupted):
                interlock.check_stop()
                if had_gap():
                    continue
                raise
            if had_gap() or interlock.notice_stray_move(if_due=True):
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

    def wait(self, duration_s: float) -> None:
        end = time.monotonic() + duration_s
        while (left_s := end - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.1))
            self._interlock.checkpoint()

    def _get_ready(self) -> None:
        """Clearance, then the mast back where it belongs, then RF as wanted."""
        while True:
            self._interlock.require_permission()
            if (back_m := self._position.return_to_m) is not None:
                self.move_mast(back_m)
            elif self._interlock.rf_on_if_wanted():
                return

    def _drive(self, mast: Mast, height_m: float, *, upwards: bool) -> float:
        return self._interlock.move(
            f"the mast goes to {height_m:.2f} m",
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
