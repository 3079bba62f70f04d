"""From Ctrl-C, STOP or Pause until RF is off and the mast has its stop, beside a troubled instrument."""

import itertools
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

import calts_bench
from calts_bench.simulators.bench import GPIB_ADDRESSES

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.gpib_rig import ADAPTER_AND_CARD, gpib_simulation
from tests.support.waiting import wait_until

TARGET_S = 1.0
BUTTONS = {
    "Ctrl-C": lambda controls: signal.raise_signal(signal.SIGINT),
    "STOP": lambda controls: threading.Thread(target=controls.stop).start(),
    "Pause": lambda controls: controls.paused.set(),
}
# A silent instrument loses its replies. A hung one holds up each transfer until that times out.
TROUBLES = (
    "sweeping receiver",
    "silent receiver",
    "hung receiver",
    "silent generator",
    "silent mast",
    "hung mast",
)


def make_trouble(simulators, kind, role):
    """It returns once the trouble is under way, with RF on."""
    instrument, mast = simulators.bus.instruments[GPIB_ADDRESSES[role]], simulators.devices["mast"]
    wait_until(lambda: simulators.site.rf_on)
    if role != "receiver":

        def endless_with_rf_on(target_m, go=mast.drive.go):
            if simulators.site.rf_on:
                mast.faults.inject("stall", silent=1)
            go(target_m)

        mast.drive.go = endless_with_rf_on
        wait_until(lambda: mast.faults.fired["stall"])
    if kind == "sweeping":
        instrument.device.speed = 0.01  # 2 s
        wait_until(lambda: instrument.device.busy)
    elif kind == "silent":
        instrument.device.faults.inject("late_reply", None, delay_s=600)
    else:
        instrument.is_hung = True
    time.sleep(0.15)
    return instrument


def seconds_until_safe(link, trouble, button):
    controls, times_s = calts_bench.Controls(), []
    kind, role = trouble.split()
    awaits_stop = role != "receiver" and trouble != "hung mast"  # That one takes no command.

    def meddle():
        instrument, mast_got = make_trouble(simulators, kind, role), simulators.devices["mast"].commands
        assert simulators.site.rf_on or role == "mast"  # A missed reply from the mast cuts RF by itself.
        pressed_at, before = time.monotonic(), len(mast_got)
        BUTTONS[button](controls)
        wait_until(lambda: not simulators.site.rf_on and (not awaits_stop or "ST" in mast_got[before:]))
        times_s.append(time.monotonic() - pressed_at)
        instrument.is_hung = False
        instrument.device.faults.clear()
        instrument.device.speed = 1000
        controls.stopped.set()

    settings = {"mast": {"start_timeout": "60 s"}, "receiver": {"timeout": "2 s"}}
    with (
        gpib_simulation(link, mast="ets-2090", settings=settings) as served,
        tempfile.TemporaryDirectory() as folder,
    ):
        simulators, operator = served.simulators, calts_bench.AutomaticOperator()
        meddler = threading.Thread(target=meddle, daemon=True)
        meddler.start()
        calts_bench.validate(served.bench, operator, folder, only_mhz=[300], controls=controls)
        meddler.join()
    return times_s[0]


def main():
    worst_s = 0.0
    for link, trouble in itertools.product(ADAPTER_AND_CARD, TROUBLES):
        times_s = {button: seconds_until_safe(link, trouble, button) for button in BUTTONS}
        print(
            f"{link}, {trouble}: " + ", ".join(f"{name} {time_s:.2f} s" for name, time_s in times_s.items())
        )
        worst_s = max(worst_s, *times_s.values())
    print(f"worst {worst_s:.2f} s (target: at most {TARGET_S} s)")
    return 0 if worst_s <= TARGET_S else 1


if __name__ == "__main__":
    sys.exit(main())
