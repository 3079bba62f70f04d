"""The personalities' quirks, without a driver."""

import pytest

from calts_bench.simulators.masts.families import make_mast
from calts_bench.simulators.site import Site


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        now_s = 0.0

        def monotonic(self):
            return self.now_s

    monkeypatch.setattr("calts_bench.simulators.masts.drive.time", clock := Clock())
    return clock


def say(device, *lines):
    return [device.handle(line) for line in lines]


def test_emcenter_flags_late_then_travels_in_real_time(clock):
    mast = make_mast("emcenter", site := Site(), speed=1)
    assert say(mast, "1A:SK 250", "1A:*OPC?") == ["OK", "1"]
    site.apply({"connection": "cables"})
    assert [touch.mast_moving for touch in site.safety_violations] == [True]
    clock.now_s = 5.4
    assert site.rx_height_m == pytest.approx(1.75)
    assert say(mast, "1A:*OPC?", "1A:DIR?", "1ACP?") == ["0", "1", "175.0 CM"]
    clock.now_s = 11
    assert say(mast, "1A:*OPC?", "1A:CP?") == ["1", "250.0 CM"]
    assert say(mast, "1A:SK 500", "1A:SK 10", "3A:CP?", "CP?", "1A:BU") == [
        f"ERROR {n}" for n in (2, 3, 23, 1, 1)
    ]


def test_cp_with_a_number_makes_the_scale_wrong(clock):
    mast = make_mast("emcenter", site := Site())
    assert say(mast, "1A:CP 150", "1A:CP?", "1A:SK 200") == ["OK", "150.0 CM", "OK"]
    clock.now_s = 1
    assert (mast.handle("1A:CP?"), site.rx_height_m) == ("200.0 CM", pytest.approx(1.5))


def test_a_fault_blocks_motion_until_it_is_read(clock):
    mast = make_mast("emcenter", Site())
    mast.faults.inject("stall")
    mast.handle("1A:SK 200")
    clock.now_s = 1
    assert say(mast, "1A:SK 200", "1A:ERR?", "1A:ERR?", "1A:SK 200") == ["ERROR 4", "4", "0", "OK"]


def test_2090_drops_decimals_until_n2(clock):
    mast = make_mast("ets-2090", Site())
    assert say(mast, "*ESR?", "SK 150.7") == ["128", None]
    clock.now_s = 1
    assert say(mast, "CP?", "N2", "CP?") == ["150", None, "150.0"]
    assert say(mast, "1A:CP?", "*ESR?", "SK 900", "*ESR?") == [None, "32", None, "16"]


def test_innco_answers_everything():
    mast = make_mast("innco", Site())
    lines = ("LD 150 CM NP", "LD 9 DV", "LD MA1 DV", "LD 900 CM NP", "LD 150 CM NP", "P?", "CP?")
    assert say(mast, *lines) == ["E - S", "E - D", "0", "E - V", "1", "0", "E - S"]


def test_maturo_is_busy_even_on_target_and_reports_errors_late(clock):
    mast = make_mast("maturo", Site(), speed=1)
    assert say(mast, "LD 0 DV", "LD 100.4 CM NP GO", "BU") == [None, None, "0    "]
    clock.now_s = 0.7
    assert say(mast, "BU", "CP", "RP") == ["1    ", "100  ", "100.4"]
    clock.now_s = 0.9
    assert say(mast, "bu", "BU", "BU") == [None, "E - S", "0    "]


@pytest.mark.parametrize(("family", "speed"), [("sunol", 1), ("innco", 0), ("innco", float("nan"))])
def test_refuses_what_it_cannot_simulate(family, speed):
    with pytest.raises(ValueError, match=r"sunol|speed"):
        make_mast(family, Site(), speed)
