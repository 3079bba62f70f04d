import re
from pathlib import Path

import pytest

import calts_bench
from calts_bench.drivers.connect import FAMILIES
from calts_bench.drivers.links import link
from calts_bench.simulators.links.scpi_syntax import commands_in
from calts_bench.simulators.vnas.keysight_ena import KeysightEna
from tests.support.hislip import serve_hislip
from tests.support.instrument_rig import state_of
from tests.support.rig import simulation

BENCHES = [
    *({"receiver": family} for family in FAMILIES["receiver"]),
    *({"vna": family} for family in FAMILIES["vna"]),
    {"generator": "rs", "settings": {"procedure": {"reference": "substitution"}}},
]


def doctor(cli, served, *changes):
    text = served.bench_text
    for old, new in changes:
        text = text.replace(old, new)
    Path("bench.toml").write_text(text, encoding="utf-8")
    done = cli("doctor", "bench.toml", "--json")
    return done.code, " ".join(
        f"{check['subject']} {check['status']} {check['message']}" for check in done.json["checks"]
    )


def listen(served):
    """The queries that the instruments get from now on, and the site's state after each line."""
    queries, states, simulators = set(), set(), served.simulators

    for role, device in simulators.devices.items():

        def handle(line, role=role, handle=device.handle):
            reply = handle(line)
            states.add((simulators.site.rf_on, simulators.mast_moving))
            queries.update((role, header) for header, _ in commands_in(line) if "?" in header)
            return reply

        device.handle = handle
    return queries, states


@pytest.mark.parametrize("roles", BENCHES, ids=lambda roles: next(iter(roles.values())))
def test_it_tries_every_query_of_a_run_and_nothing_radiates_or_moves(cli, roles, tmp_path):
    with simulation(**roles) as served:
        queries, states = listen(served)
        code, text = doctor(cli, served)
        assert (code, states, "does not know" in text) == (0, {(False, False)}, False)
        assert "10 MHz" not in text
        assert text.count("SIMULATED") == len(served.simulators.devices)
        tried = set(queries)
        bench = served.bench.with_procedure(scan="frequency")
        run = calts_bench.validate(bench, calts_bench.AutomaticOperator(), tmp_path / "run", only_mhz=[300])
    assert run.error is None
    assert queries - tried == set()


@pytest.mark.parametrize("family", FAMILIES["vna"])
def test_a_vna_is_left_as_it_was_and_gets_no_new_level(cli, family):
    with simulation(vna=family) as served:
        device = served.simulators.devices["vna"]
        device.leave_used(0)
        code, text = doctor(cli, served)
        assert (code, "vna problem RF is on. Run `calts-bench stop`" in text) == (4, True)
        device.handle("OUTP OFF")
        before, sent, handle = state_of(device), [], device.handle
        device.handle = lambda line: sent.append(line) or handle(line)
        code, text = doctor(cli, served)
    assert (code, "vna warning Old errors" in text, state_of(device)) == (0, True, before)
    assert not [line for line in sent if re.search(r"POW\d? |OUTP ON", line)]


@pytest.mark.parametrize(
    ("roles", "role", "query"),
    [
        ({}, "generator", "STAT:QUES:POW:COND?"),
        ({}, "receiver", "STAT:QUES:INT:COND?"),
        ({"receiver": "siglent"}, "receiver", "SWE:TIME?"),
        ({"vna": "keysight-pna"}, "vna", "CALC1:X?"),
    ],
)
def test_a_query_that_is_not_answered_is_named(cli, monkeypatch, roles, role, query):
    monkeypatch.setattr(link, "_RETRY_PAUSE_S", 0.0)
    with simulation(**roles) as served:
        served.simulators.devices[role].lacking.append(re.escape(query))
        code, text = doctor(cli, served, (f"[{role}]", f'[{role}]\ntimeout = "0.3 s"'))
    assert code == 4
    assert re.search(rf"{role} problem .*reply to (\S+ \S+;:)?{re.escape(query)} .*link is sound", text)
    assert "cable" not in text


def test_a_feature_that_cannot_be_cleared_is_a_warning(cli):
    with simulation() as served:
        served.simulators.devices["receiver"].lacking.append("NOIS")
        code, text = doctor(cli, served)
    assert (code, "receiver warning It does not know CORR:NOIS:FLO OFF" in text) == (0, True)


def test_a_narrow_bandwidth_draws_advice_on_a_shared_reference(cli):
    with simulation(settings={"receiver": {"bandwidth": "100 Hz"}}) as served:
        code, text = doctor(cli, served)
    assert (code, "one 10 MHz reference" in text) == (0, True)


def test_a_small_ena_is_refused_for_the_site_with_the_reason(cli):
    with simulation(vna="keysight-ena") as served, simulation() as other:
        small = KeysightEna(served.simulators.site, 1e9, model="E5063A")
        served.simulators.devices["vna"].handle = small.handle
        code, text = doctor(cli, served)
        assert (code, "The E5063A measures S-parameters only" in text) == (4, True)
        beside = f'[vna]\naddress = "{served.bench.vna.address}"\n[receiver]'
        code, text = doctor(cli, other, ("[receiver]", beside))
        assert (code, "vna warning The E5063A measures S-parameters only" in text) == (0, True)


def test_json_holds_nothing_from_the_visa_library(cli):
    with simulation() as served, serve_hislip(served.simulators.devices["receiver"]) as server:
        assert doctor(cli, served, (served.bench.receiver.address, server.address))[0] == 0


def test_it_says_how_to_mend_each_problem(cli):
    with simulation() as served:
        code, text = doctor(cli, served, ("[receiver]", "[receiver]\ncalibration_due = 2020-01-31"))
        assert (code, "receiver problem Its calibration was due on 2020-01-31" in text) == (1, True)
        code, text = doctor(cli, served, ("[mast]", '[mast]\nmax_height = "3 m"'))
        assert (code, "needs 4 m" in text) == (2, True)
        mast = served.simulators.devices["mast"]
        mast.handle = lambda line, handle=mast.handle: "350" if "UL?" in line else handle(line)
        served.simulators.inject("generator", "refused_port", None)
        code, text = doctor(cli, served)
    assert (code, "generator problem" in text, "receiver ok Answers as" in text) == (4, True, True)
    assert "Widen the limits at the controller" in text


def test_a_spare_units_due_date_is_not_lent_to_the_one_that_is_connected(cli):
    def listed(*entries):
        rows = (
            f'{{role = "receiver", serial_number = "{serial}", calibration_due = {due}}}'
            for serial, due in entries
        )
        return "[receiver]", f"[details]\ninstruments = [{', '.join(rows)}]\n[receiver]"

    with simulation() as served:
        serial = served.simulators.devices["receiver"].idn.split(",")[2]
        code, text = doctor(cli, served, listed((serial, "2020-01-31"), ("spare", "2099-01-01")))
        assert (code, "receiver problem Its calibration was due on 2020-01-31" in text) == (1, True)
        assert (
            "receiver warning No calibration date" in doctor(cli, served, listed(("spare", "2099-01-01")))[1]
        )
        code, text = doctor(cli, served, listed((serial, "2099-01-01"), ("spare", "2020-01-31")))
        assert (code, "receiver ok Calibrated until 2099-01-01" in text) == (0, True)
