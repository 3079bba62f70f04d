"""Sweeps from several placements of the two antennas, for the time domain to locate an obstacle."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from calts_bench.analysis.placements import Placement
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.procedures.instructions import checklist_of
from calts_bench.procedures.operator import Step
from calts_bench.procedures.safety.mast_position import travel_m
from calts_bench.procedures.station import Station
from calts_bench.procedures.sweep import mount_step
from calts_bench.record.events.echoes import EchoSweep
from calts_bench.settings.bench import Bench

BAND = SURVEY_BANDS[-1]
POINTS = 401
# Several short sweeps, not one long one: in a long sweep, a swaying mast looks like a distant echo.
SWEEPS = 4

# From the sweeps so far, the next placement, or None when there are enough.
Plan = Callable[[Sequence[EchoSweep]], Placement | None]


def measure_echoes(station: Station, plan: Plan) -> None:
    bench = station.bench
    station.check_mast([bench.mast_table.service_height_m, BAND.rx_height_m])
    station.prepare()
    station.ask(_checklist(bench), touches_antennas=False)
    number = 0
    while placement := plan(station.journal.record.of(EchoSweep)):
        number += 1
        station.ask(_placing_step(bench, number, placement))
        reached_m = station.move_mast(placement.rx_height_m)
        station.announce(f"Sweeping {BAND.start_mhz:g} to {BAND.stop_mhz:g} MHz, {SWEEPS} times.")
        with station.radiating():
            for _ in range(SWEEPS):
                sweep = station.take(lambda: station.vna.sweep_s21(BAND.start_mhz, BAND.stop_mhz, POINTS))
                reached = replace(placement, rx_height_m=reached_m)
                station.journal.write(EchoSweep.of(number, reached, sweep.frequency_mhz, sweep.values))
    station.operator.tell("That was the last placement. Afterwards, put the antennas back on their marks.")


def _checklist(bench: Bench) -> Step:
    return checklist_of(
        bench,
        "You have a tape. Places are in metres from the transmit antenna's usual mark: x towards the receive "
        "antenna's mark, and y to the left as you look that way.",
        "Both antennas can be carried across the plane, and their cables reach.",
        "The VNA's level is a permitted emission here, over the whole sweep.",
    )


def _placing_step(bench: Bench, number: int, placement: Placement) -> Step:
    mounting = mount_step(bench, BAND)
    lines: tuple[str, ...] = (
        f"Stand the transmit antenna at x = {placement.tx_x_m:g} m, y = {placement.tx_y_m:g} m, and "
        f"the mast's antenna at x = {placement.rx_x_m:g} m, y = {placement.rx_y_m:g} m, each within 0.1 m.",
        f"They are {placement.distance_m:.2f} m apart. Turn the elements square to the line between them.",
        "Leave nothing on the plane, and go well off it: a person is an obstacle too.",
    )
    action = {key: getattr(placement, key) for key in ("tx_x_m", "tx_y_m", "rx_x_m", "rx_y_m")}
    if number == 1:
        lines, action = (*mounting.lines, *lines), {**mounting.action, **action}
    else:
        lines = (
            "Keep the transmit height as it is. See that the mast stands firm and its cable is slack.",
            *lines,
        )
    title, heights_m = f"Placement {number}: place the antennas", travel_m(bench, placement.rx_height_m)
    return Step("place", title, lines, action, rf=True, heights_m=heights_m)
