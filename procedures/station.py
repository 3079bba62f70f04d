"""The bench as procedures use it. The safety rules live here, so that no procedure can forget them."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import TypeVar

from calts_bench.basics.edges import at_most
from calts_bench.drivers.roles import Receiver, ReceiverRange, Source
from calts_bench.errors import InputError, InstrumentError, Interrupted
from calts_bench.procedures.operator import Answer, Controls, Number, Operator, Step
from calts_bench.procedures.safety import Instruments, make_safe
from calts_bench.record.events import Confirmed, MastMoved
from calts_bench.record.journal import Journal
from calts_bench.settings.bench import Bench

_STAND_CLEAR = Step("stand_clear", "Stand clear of the mast", ("It will now move to its service height.",))
AT_HEIGHT_M = 0.002
_RUN_UP_M = 0.03
_READ_TRIES = 4
_VNA_POINTS_AVERAGED = 10  # One point of noise scatters by several dB.
_HAND_SET_REACH_M = 0.1  # A typed height further than this from the one asked for is a slip.

Measured = TypeVar("Measured")


class Station:
    def __init__(
        self, bench: Bench, instruments: Instruments, journal: Journal, operator: Operator, controls: Controls
    ) -> None:
        self.bench = bench
        self.instruments = instruments
        self.journal = journal
        self.operator = operator
        self.controls = controls
        self._cleared = False
        self._radiating = False
        self._rf_lock = threading.RLock()
        self._hand_set_height_m: float | None = None
        controls.on_stop = self._emergency_stop

    @property
    def uses_vna(self) -> bool:
        return not (self.instruments.generator and self.instruments.receiver)

    @property
    def source(self) -> Source:
        return self.instruments.sources["vna" if self.uses_vna else "generator"]

    @property
    def receiver(self) -> Receiver:
        vna = self.instruments.vna
        receiver = vna.receiver if vna and self.uses_vna else self.instruments.receiver
        assert receiver is not None
        return receiver

    def prepare(self) -> None:
        """Set the level and the receiver's range, once for the whole run."""
        table = self.bench.vna if self.uses_vna else self.bench.generator
        assert table is not None
        self.source.prepare()
        self.source.set_level_dbm(table.level_dbm)
        if not self.uses_vna and (receiver := self.bench.receiver):
            wanted = ReceiverRange(
                receiver.bandwidth_hz,
                receiver.measuring_time_s,
                receiver.attenuation_db,
                receiver.reference_level_dbm,
            )
        else:
            assert self.bench.vna is not None
            wanted = ReceiverRange(
                self.bench.vna.bandwidth_hz, _VNA_POINTS_AVERAGED / self.bench.vna.bandwidth_hz
            )
        self.receiver.prepare(wanted)

    def settings(self) -> dict[str, float | None]:
        """The generator's level and the receiver's range, read back now."""
        return {"level_dbm": self.source.level_dbm(), **asdict(self.receiver.range())}

    def ask(self, step: Step, *, touches_antennas: bool = True) -> Answer:
        """RF is off, and for work on an antenna the mast is at its service height."""
        self.checkpoint()
        self._rf_off()
        mast, table = self.instruments.mast, self.bench.mast
        if touches_antennas and table:
            self._hand_set_height_m = None
            if mast and abs(mast.height_m() - table.service_height_m) > AT_HEIGHT_M:
                if not self._cleared:
                    self.ask(_STAND_CLEAR, touches_antennas=False)
                self._move(table.service_height_m)
            elif not mast:
                lower = f"First crank the mast to {table.service_height_m:.2f} m."
                step = replace(step, lines=(lower, *step.lines))
        self._cleared = False
        answer = self.operator.ask(step)
        self.journal.write(Confirmed(step.name, step.title, list(step.lines), answer.redo, answer.number))
        self._cleared = True
        self.checkpoint()
        return answer

    def run_unattended(self) -> None:
        """For a scheduled job, where the bench file stands in for the operator's confirmation."""
        self._cleared = True

    def move_mast(self, height_m: float) -> float:
        """Returns the height read back. Where there is room, the move ends upwards: backlash is taken up."""
        mast, table = self.instruments.mast, self.bench.mast
        assert table is not None
        table.check_reach(height_m, "this move needs")
        if mast and mast.height_m() > height_m:
            own_lowest_m, _ = mast.limits_m() or (0.0, 0.0)
            run_up_m = max(height_m - _RUN_UP_M, table.min_height_m, own_lowest_m)
            if run_up_m < height_m:
                self._move(run_up_m)
        return self._move(height_m)

    def _move(self, height_m: float) -> float:
        self._require_clearance()
        if mast := self.instruments.mast:
            from_m = mast.height_m()
            reached_m = mast.move_to(height_m, self.controls.stopped.is_set)
        else:
            assert self.bench.mast is not None
            from_m = self._hand_set_height_m or self.bench.mast.service_height_m
            reached_m = self._hand_set_height_m = self._crank(height_m)
        self.journal.write(MastMoved(from_m, height_m, reached_m))
        return reached_m

    def _crank(self, height_m: float) -> float:
        wanted = Number("Height reached", "m", height_m - _HAND_SET_REACH_M, height_m + _HAND_SET_REACH_M)
        lines = ("Finish with an upward turn, read the height, and step away from the antennas.",)
        step = Step(
            "crank", f"Crank the mast to {height_m:.3f} m", lines, {"rx_height_m": height_m}, "", wanted
        )
        reached_m = self.ask_between_readings(step).number
        if reached_m is None or not wanted.low <= reached_m <= wanted.high:
            raise InputError(f"mast: the height typed ({reached_m}) is not near {height_m:.3f} m.")
        return reached_m

    def ask_between_readings(self, step: Step) -> Answer:
        """A step away from the antennas. RF is off for it, and comes back if it was on."""
        with self._rf_suspended():
            return self.ask(step, touches_antennas=False)

    def tune(self, frequency_mhz: float) -> float:
        """Returns the generator's frequency as read back."""
        self.checkpoint()
        actual_mhz = self.source.set_frequency_mhz(frequency_mhz)
        if not self.uses_vna:
            self.receiver.tune_mhz(actual_mhz)
        return actual_mhz

    def read_dbm(self) -> float:
        return self.take(self.receiver.read_dbm)

    def take(self, measure: Callable[[], Measured]) -> Measured:
        """Call `measure` until nothing has cast doubt on its result. It must record nothing itself."""
        for _ in range(_READ_TRIES):
            self.checkpoint()
            measured = measure()
            if self.check_reading():
                return measured
        raise InstrumentError(
            "vna" if self.uses_vna else "generator",
            f"its output was in doubt after {_READ_TRIES} readings in a row",
            "Lower the level in the bench file, and check its cables.",
        )

    def check_reading(self) -> bool:
        """Call before recording: Stop, or a fault, may have taken the signal away meanwhile.

        False if the output was in doubt. A VNA's sweep has checked that for itself.
        """
        self._check_stop()
        try:
            return not self._radiating or self.source.check_output()
        finally:
            self._check_stop()

    @contextmanager
    def radiating(self) -> Iterator[None]:
        self._require_clearance()
        try:
            self._rf_on()
            yield
        except BaseException:
            # The first fault is the one to report. Closing the bench tries again, and says if it fails.
            with suppress(InstrumentError):
                self._rf_off()
            raise
        self._rf_off()

    def wait(self, duration_s: float) -> None:
        end = time.monotonic() + duration_s
        while (left_s := end - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.1))
            self._check_stop()

    def checkpoint(self) -> None:
        """Leave if Stop was pressed; hold with RF off while paused."""
        self._check_stop()
        if self.controls.paused.is_set():
            with self._rf_suspended():
                while self.controls.paused.is_set():
                    self.wait(0.05)

    @contextmanager
    def _rf_suspended(self) -> Iterator[None]:
        was_radiating = self._radiating
        self._rf_off()
        yield
        if was_radiating:
            self._rf_on()

    def _rf_on(self) -> None:
        role, table = ("vna", self.bench.vna) if self.uses_vna else ("generator", self.bench.generator)
        assert table is not None
        if not at_most(level_dbm := self.source.level_dbm(), table.max_level_dbm):
            raise InstrumentError(
                role,
                f"its level is {level_dbm:g} dBm, above the bench file's max_level",
                "Lower the level on the instrument, or raise max_level if that emission is permitted.",
            )
        # Under the lock, a Stop from another thread comes either before this check or after RF on.
        with self._rf_lock:
            self._check_stop()
            self._radiating = True
            self.source.rf_on()

    def _rf_off(self) -> None:
        self._radiating = False
        for source in self.instruments.sources.values():
            source.rf_off()

    def _emergency_stop(self) -> None:
        with self._rf_lock:
            make_safe(self.instruments)

    def _check_stop(self) -> None:
        if self.controls.stopped.is_set():
            raise Interrupted("Stopped by the operator.")

    def _require_clearance(self) -> None:
        self.checkpoint()
        if not self._cleared:
            raise RuntimeError("Nothing may move or radiate before the operator has confirmed a step.")
