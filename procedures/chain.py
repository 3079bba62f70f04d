"""Checks generator, cables and receiver, without the antennas (4.4.2.8, 4.4.2.9)."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import count

from calts_bench.basics.levels import mean_power_db
from calts_bench.procedures import instructions
from calts_bench.procedures.carrier import centre_receiver
from calts_bench.procedures.operator import Progress, Step
from calts_bench.procedures.preparation import warm_up
from calts_bench.procedures.station import Station
from calts_bench.record.events.chain import ChainReading, ChainStage
from calts_bench.settings.bench import Bench

SPOT_FREQUENCIES_MHZ = (30.0, 100.0, 300.0, 600.0, 1000.0)  # For linearity and drift.
DRIFT_WATCH_S = 300.0
FEWEST_DRIFT_REPEATS = 3
_DRIFT_EVERY_S = 20.0
_READINGS = 3
_READINGS_OF_NOISE = 10
_READINGS_NEAR_NOISE = 30
_NEAR_NOISE_DB = 25.0
_SLIP_DB = 3.0  # A level further than this from the expected one is a wrong connection or setting.
_MOST_LOSS_DB = 30.0  # From generator to receiver, through any reference.
_LEAST_ISOLATION_DB = 25.0  # With less, the cables are still joined.
_CONNECTIONS = 4

Levels = Mapping[float, float]  # In dBm, by frequency in MHz.

_CABLES = Step(
    "reference",
    "Join the cables",
    ("Join the two cables with a through adapter.",),
    {"connection": "cables"},
    rf=True,
)
_TERMINATED = Step(
    "terminate",
    "Terminate both cables",
    (
        "Run each cable to its own antenna, as for a validation.",
        "Put a screened 50 Ω load on the end of each, in place of the balun.",
    ),
    {"connection": "terminated"},
    rf=True,
)


@dataclass(frozen=True)
class ChainCheck:
    station: Station
    settings_db: Sequence[float]  # The attenuator's, rising.

    def run(self, warm_up_s: float) -> None:
        """The reference comes first and last, so that its drift is watched over the whole check."""
        station = self.station
        if station.instruments.mast:
            station.check_mast([station.bench.mast_table.service_height_m])
        station.prepare()
        warm_up(station, warm_up_s)
        if station.instruments.mast and not station.is_at_service_height:
            station.ask(instructions.checklist_of(station.bench), touches_antennas=False)
        noise_dbm, reference_dbm = self._first_reference()
        begun_s = time.monotonic()
        self._done(1)
        self._linearity(noise_dbm, reference_dbm)
        self._done(2)
        self._leakage(reference_dbm)
        self._done(3)
        self._drift(reference_dbm, begun_s)
        self._done(4)

    def _first_reference(self) -> tuple[Levels, Levels]:
        station, everywhere = self.station, list(self.station.bench.points)
        step = _reference_step(station.bench)
        station.ask(step)
        noise_dbm: dict[float, float] = {}

        def read() -> Levels:
            self._centre()
            noise_dbm.update(self._read("noise", everywhere, _READINGS_OF_NOISE))
            return self._read("reference", everywhere, _READINGS)

        def finding(levels_dbm: Levels) -> str:
            loss_db = station.source.level_dbm() - max(levels_dbm.values())
            return (
                f"The received level is {loss_db:.0f} dB below the generator's."
                if loss_db > _MOST_LOSS_DB
                else ""
            )

        return noise_dbm, self._checked(step, read, finding)

    def _linearity(self, noise_dbm: Levels, reference_dbm: Levels) -> None:
        least_db, *others_db = self.settings_db
        step = _attenuator_step(least_db, by_hand=not self.station.instruments.attenuator)
        self.station.ask(step)
        self._drive(least_db)
        self._centre()
        top_dbm = self._checked(
            step,
            lambda: self._read("attenuator", SPOT_FREQUENCIES_MHZ, _READINGS, least_db),
            lambda levels_dbm: _off_by(levels_dbm, reference_dbm, 3 * _SLIP_DB),
        )
        for setting_db in others_db:
            expected_dbm = {mhz: level_dbm - setting_db + least_db for mhz, level_dbm in top_dbm.items()}
            near_noise = any(expected_dbm[mhz] < noise_dbm[mhz] + _NEAR_NOISE_DB for mhz in expected_dbm)
            self._attenuated(setting_db, expected_dbm, _READINGS_NEAR_NOISE if near_noise else _READINGS, 0)
        self._attenuated(least_db, top_dbm, _READINGS, 1)

    def _attenuated(self, setting_db: float, expected_dbm: Levels, readings: int, repeat: int) -> None:
        def read() -> Levels:
            return self._read("attenuator", SPOT_FREQUENCIES_MHZ, readings, setting_db, repeat)

        if self.station.instruments.attenuator:
            self._drive(setting_db)
            read()
        else:
            step = instructions.set_attenuator(setting_db)
            self.station.ask(step, touches_antennas=False)
            self._centre()
            self._checked(step, read, lambda found: _off_by(found, expected_dbm, _SLIP_DB))

    def _drive(self, setting_db: float) -> None:
        if attenuator := self.station.instruments.attenuator:
            attenuator.set_db(setting_db)

    def _leakage(self, reference_dbm: Levels) -> None:
        everywhere = list(reference_dbm)

        def read() -> Levels:
            self._read("quiet", everywhere, _READINGS_OF_NOISE)
            return self._read("leakage", everywhere, _READINGS_OF_NOISE)

        def finding(levels_dbm: Levels) -> str:
            isolation_db = max(reference_dbm[mhz] - levels_dbm[mhz] for mhz in everywhere)
            joined = isolation_db < _LEAST_ISOLATION_DB
            return f"The signal is only {isolation_db:.0f} dB below the reference." if joined else ""

        self.station.ask(_TERMINATED)
        self._checked(_TERMINATED, read, finding)

    def _drift(self, reference_dbm: Levels, begun_s: float) -> None:
        station, step = self.station, _reference_step(self.station.bench)
        station.ask(step)

        def read(repeat: int) -> Levels:
            self._centre()
            return self._read("reference", SPOT_FREQUENCIES_MHZ, _READINGS, repeat=repeat)

        self._checked(step, lambda: read(1), lambda found: _off_by(found, reference_dbm, _SLIP_DB))
        for repeat in count(2):
            # A simulated site has a clock of its own, which the changes of connection have moved on.
            left_s = 0.0 if station.bench.simulation else begun_s + DRIFT_WATCH_S - time.monotonic()
            if left_s <= 0 and repeat > FEWEST_DRIFT_REPEATS:
                return
            if left_s > 0:
                station.announce(f"Watching the drift for {left_s:.0f} s more. Leave everything as it is.")
                station.wait(min(left_s, _DRIFT_EVERY_S))
            read(repeat)

    def _checked(self, step: Step, read: Callable[[], Levels], finding: Callable[[Levels], str]) -> Levels:
        """A level that only a mistake explains is read once more, after the step was checked."""
        levels_dbm = read()
        if found := finding(levels_dbm):
            lines = (
                found,
                "Check that every connector is tight, and that this was done:",
                f"{step.title}.",
                *step.lines,
            )
            again = replace(step, name="check_connection", title="Check the last step", lines=lines)
            self.station.ask(again, touches_antennas=step.name != "attenuator")
            return read()
        return levels_dbm

    def _centre(self) -> None:
        centre_receiver(self.station, SPOT_FREQUENCIES_MHZ[-1])

    def _read(
        self,
        stage: ChainStage,
        frequencies_mhz: Sequence[float],
        readings: int,
        setting_db: float | None = None,
        repeat: int = 0,
    ) -> Levels:
        station, levels_dbm = self.station, {}
        with nullcontext() if stage in ("noise", "quiet") else station.radiating():
            for frequency_mhz in frequencies_mhz:
                station.tune(frequency_mhz)
                values_dbm = [station.read_dbm() for _ in range(readings)]
                station.journal.write(
                    ChainReading(stage, frequency_mhz, values_dbm, station.settings(), setting_db, repeat)
                )
                levels_dbm[frequency_mhz] = mean_power_db(values_dbm)
        return levels_dbm

    def _done(self, connections: int) -> None:
        self.station.operator.show(Progress(connections, _CONNECTIONS))


def _reference_step(bench: Bench) -> Step:
    """The validation's own, so that noise, leakage and drift are counted from the real Vr."""
    if bench.procedure.reference == "substitution":
        return _CABLES
    return instructions.reference(bench)


def _attenuator_step(setting_db: float, *, by_hand: bool) -> Step:
    lines = ["Connect the step attenuator between the two cables, without the baluns."]
    action: dict[str, str | float] = {"connection": "attenuator"}
    if by_hand:
        lines.append(f"Set it to {setting_db:g} dB.")
        action["attenuator_db"] = setting_db
    return Step("insert_attenuator", "Put the attenuator between the cables", tuple(lines), action, rf=True)


def _off_by(levels_dbm: Levels, expected_dbm: Levels, allowed_db: float) -> str:
    """A wrong connection shows at every frequency."""
    off_db = min((level_dbm - expected_dbm[mhz] for mhz, level_dbm in levels_dbm.items()), key=abs)
    return f"The level differs by {off_db:+.1f} dB from the expected one." if abs(off_db) > allowed_db else ""
