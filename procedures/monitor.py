"""The unattended sweep, with one pair of fixed dipoles left mounted."""

from calts_bench.basics.edges import at_most
from calts_bench.procedures.station import Station
from calts_bench.procedures.survey import begin
from calts_bench.procedures.sweep import mount_step, sweep_band
from calts_bench.record.events import Remark

_AT_HEIGHT_M = 0.002


def record_baseline(station: Station) -> None:
    """With an operator, who mounts the dipoles. The mast stays at its height afterwards."""
    settings = station.bench.monitor
    begin(station, [settings.band])
    station.ask(mount_step(station.bench, settings.band))
    sweep_band(station, settings.band, settings.step_rel, station.move_mast(settings.rx_height_m))


def monitor(station: Station, baseline_height_m: float) -> None:
    """Nobody is asked anything. At the wrong height, RF never comes on."""
    settings = station.bench.monitor
    station.run_unattended(moves=settings.move_mast)
    if mast := station.instruments.mast:
        station.check_mast([settings.rx_height_m])
        height_m = mast.height_m()
        if settings.move_mast and abs(height_m - baseline_height_m) > _AT_HEIGHT_M:
            height_m = station.move_mast(settings.rx_height_m)
    else:
        height_m = baseline_height_m
        station.journal.write(Remark("The mast is hand-cranked, so its height was not checked."))
    if not at_most(abs(height_m - baseline_height_m), station.bench.tolerances.rx_height_m):
        remedy = "Put it back" if settings.move_mast else "Put it back, or allow monitor.move_mast"
        station.journal.write(
            Remark(
                f"The mast is at {height_m:.3f} m, not the baseline's {baseline_height_m:.3f} m. {remedy}."
            )
        )
        return
    station.prepare()
    sweep_band(station, settings.band, settings.step_rel, height_m)
