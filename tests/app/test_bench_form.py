"""The forms write bench.toml as a careful person would."""

import re
import tomllib
from datetime import date
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench import load_bench
from calts_bench.app.forms import fields_of
from calts_bench.app.settings_file import rewritten
from calts_bench.settings.bench import Bench
from calts_bench.settings.fields import Metres, Table, key
from tests.support.rig import ROOT, simulation

EXAMPLE = (ROOT / "config" / "bench.toml").read_text(encoding="utf-8")


def comments(text):
    return [line[line.index("# ") :] for line in text.splitlines() if "# " in line]


def tables(site):
    return tomllib.loads((site / "bench.toml").read_text(encoding="utf-8"))


def test_a_form_that_is_sent_unchanged_changes_nothing(pc, site):
    assert "Set up the bench" in pc.get("/").text
    assert "Saved." in pc.submit(pc.get("/bench")).text
    assert (site / "bench.toml").read_text(encoding="utf-8") == EXAMPLE


def test_changes_keep_every_comment_and_take_the_unit_beside_the_field(pc, site):
    (site / "bench.toml").write_bytes(EXAMPLE.replace("\n", "\r\n").encode())
    changes = {
        "generator": "",
        "vna": ["", "yes"],
        "vna.address": "GPIB0::16::INSTR",
        "receiver.calibration_due": "2031-05-24",
        "receiver.measuring_time": "30",
        "mast.max_height": "",
        "geometry.distance": "1002 cm",
        "antennas.type": '<b>"Rods" # \\ 한</b>',
        "antennas.elements": ["", "0", "new"],
        "antennas.elements.new.from": "200",
        "antennas.elements.new.radius": "2",
        "procedure.group": "6",
        "tolerances.vswr": "1.2",
    }
    page = pc.submit(pc.get("/bench"), changes)
    assert "<b>" not in page.html
    bench, text = load_bench(site / "bench.toml"), (site / "bench.toml").read_text(encoding="utf-8")
    assert (bench.generator, bench.vna.address) == (None, "GPIB0::16::INSTR")
    assert (bench.receiver.calibration_due, bench.receiver.measuring_time_s) == (date(2031, 5, 24), 0.03)
    assert (bench.geometry.distance_m, bench.procedure.group, bench.tolerances.vswr) == (10.02, 6, 1.2)
    assert [(one.from_mhz, one.radius_m) for one in bench.antennas.elements] == [(30, 0.005), (200, 0.002)]
    assert bench.antennas.type == changes["antennas.type"]
    assert "max_height" not in tables(site)["mast"]
    assert [comment for comment in comments(EXAMPLE) if comment not in text] == []
    assert text.index("calibration_due = 2031") < text.index("# [vna]")
    assert b"\n" not in (site / "bench.toml").read_bytes().replace(b"\r\n", b"")


@pytest.mark.parametrize(
    ("name", "typed", "said"),
    [
        ("geometry.distance", "10,02", "decimal point"),
        ("geometry.tx_height", "200", "at most 6 m"),
        ("antennas.elements.1.radius", "3 dB", "wrong unit"),
        ("procedure.max_attempts", "nan", "whole number"),
    ],
)
def test_a_slip_is_explained_beside_its_field_and_nothing_is_lost(pc, site, name, typed, said):
    page = pc.submit(pc.get("/bench"), {name: typed, "antennas.type": "Rods"})
    assert said in page.note(name)
    assert not (site / "bench.toml").exists()
    pc.submit(page, {name: "3"})
    assert tables(site)["antennas"]["type"] == "Rods"


def test_an_edit_made_elsewhere_meanwhile_is_never_overwritten(pc, site):
    path = site / "bench.toml"
    first, second = pc.get("/bench"), pc.get("/bench")
    path.write_text(EXAMPLE.replace('"10.00 m"', '"10.03 m"  # new tape'), encoding="utf-8")
    pc.submit(first, {"geometry.tx_height": "2.01"})
    assert tables(site)["geometry"] == {"distance": "10.03 m", "tx_height": "2.01 m"}
    before = path.read_bytes()
    refused = pc.submit(second, {"geometry.distance": "9.99", "antennas.type": "Rods"})
    assert "Changed elsewhere" in refused.note("geometry.distance")
    assert path.read_bytes() == before
    pc.submit(refused)
    assert tables(site)["geometry"] == {"distance": "10.03 m", "tx_height": "2.01 m"}
    assert tables(site)["antennas"]["type"] == "Rods"
    assert "# new tape" in path.read_text(encoding="utf-8")


def test_a_broken_file_is_named_and_left_alone(pc, site):
    page = pc.get("/bench")
    (site / "bench.toml").write_text("[mast\n")
    assert "not valid TOML" in pc.submit(page).text
    assert (site / "bench.toml").read_text() == "[mast\n"


def test_the_check_puts_each_remedy_beside_its_field(pc, monkeypatch):
    port = SimpleNamespace(device="COM7", description="USB Serial")
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    page = pc.submit(pc.get("/bench"), {"mast.max_height": "3", "check": "yes"})
    assert "The bench is not ready" in page.text
    assert "Raise mast.max_height" in page.note("mast.max_height")
    assert "address" in page.note("generator.address")
    assert '<option value="COM7">USB Serial' in page.html


def test_a_balun_that_was_measured_here_is_offered(pc, site):
    with simulation(vna="rs-znb") as served:
        (site / "bench.toml").write_text(served.bench_text)
        pc.post("/measure/measure-balun", {"balun": "rx"})
        pc.confirm_all()
    assert "The last one here took" in pc.get("/measure/measure-balun").text
    page = pc.get("/bench")
    (offer,) = re.findall(r'<option value="([^"]*)">Measured here', page.html)
    pc.submit(page, {"baluns.rx.file": offer})
    assert load_bench(site / "bench.toml").baluns.rx.file.endswith("/rx_balun.s3p")


def test_a_new_setting_gets_a_field_by_itself():
    class Newer(Table):
        boom_m: Metres = key("boom_length", 1.5)

    (field,) = fields_of(Newer)
    assert (field.label, field.unit, field.default, field.is_rare) == ("Boom length", "m", "1.5", True)
    assert len(fields_of(Bench)) == len(Bench.model_fields) - 1  # All but its attachments.


TEXT = st.text(st.characters(exclude_categories=["Cs"]), max_size=12) | st.sampled_from(
    ["a\n# b\n[c]", 'x" # y', "'''"]
)
ROWS = st.lists(st.fixed_dictionaries({"name": TEXT}), min_size=1, max_size=3)


@given(
    st.lists(
        st.tuples(st.sampled_from(["mast", "antennas", "details", "vna"]), TEXT | ROWS | st.none()),
        max_size=3,
    )
)
def test_any_change_reads_back_as_it_was_meant(changes):
    text = EXAMPLE[: EXAMPLE.index("# Lengths and droop")]
    for table, value in changes:
        values = tomllib.loads(text)
        if value is None:
            values.pop(table, None)
        else:
            values.setdefault(table, {})["elements" if isinstance(value, list) else "address"] = value
        text = rewritten(text, values)
        assert tomllib.loads(text) == values
    assert [one for one in comments(EXAMPLE[: EXAMPLE.index("# Lengths and")]) if one not in text] == []
