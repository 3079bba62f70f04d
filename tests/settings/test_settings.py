import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench import InputError, load_bench
from calts_bench.basics.units import parse_impedance, parse_quantity
from calts_bench.settings.bench import Bench


def test_init_writes_a_bench_with_the_defaults_and_never_overwrites(cli):
    assert cli("init").code == 0
    bench = load_bench("bench.toml")
    for table in ("geometry", "antennas", "procedure", "uncertainty", "tolerances", "criteria"):
        assert bench.to_stored()[table] == Bench().to_stored()[table]
    Path("bench.toml").write_text("# mine")
    assert (cli("init").code, Path("bench.toml").read_text()) == (2, "# mine")


def test_blank_addresses_are_named_before_anything_is_created(cli, tmp_path):
    cli("init")
    done = cli("run", "bench.toml")
    assert (done.code, "bench.toml: generator.address: it is blank" in done.err) == (2, True)
    assert not (tmp_path / "runs").exists()


def test_the_commented_examples_are_valid_settings(cli):
    from calts_bench.settings.toml_file import read_toml, validated

    cli("init")
    text = Path("bench.toml").read_text(encoding="utf-8")
    Path("all.toml").write_text(
        re.sub(r"(?m)^# (\[.*\]|(?!sections)\w+ = .*)$", r"\1", text), encoding="utf-8"
    )
    bench = validated(Bench, read_toml(Path("all.toml")), "all.toml")
    assert (bench.vna.bandwidth_hz, bench.antennas.measured[0].tx_droop_m, bench.points[110]) == (
        100,
        0.16,
        4,
    )
    assert Bench.from_stored(bench.to_stored()) == bench


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[geometry]\ndistanse = "10 m"', "geometry.distanse: unknown key; did you mean distance?"),
        ("[geometry]\ndistance_m = 10", "geometry.distance_m: unknown key"),
        ("[geometry]\ndistance = 10", 'geometry.distance: 10 has no unit; write it in quotes, like "10 m"'),
        ('[geometry]\ndistance = "10 MHz"', "wrong unit; give it in m"),
        ('[geometry]\ndistance = "10,01 m"', "decimal point"),
        ('[geometry]\ndistance = "10 mm"', "out of range; use at least 1 m"),
        ('[geometry]\ndistance = "nan m"', "not a number"),
        ("[geometry]\ndistance = 10 m", "line 2"),
        ('[generator]\nlevel = "-10 dB"', "generator.level"),
        ('[generator]\nlevel = "5 dBm"', "above max_level"),
        ('[mast]\nservice_height = "0.5 m"', "service_height must lie between"),
        ('[tolerances]\nlength = "0.25 deg"', "wrong unit"),
        ("[procedure]\ngroup = true", "procedure.group"),
        ('[procedure]\nreference = "cable-to-cable"', "needs their S-parameters"),
        ('[procedure]\nreference = "substitution"', "needs their S-parameters"),
        ('[[extra_points]]\nfrequency = "0.1 GHz"\nrx_height = "4 m"', "100 MHz is planned already"),
        ('[[extra_points]]\nfrequency = "110 MHz"', "extra_points (entry 1).rx_height: this key is needed"),
        ('[baluns.tx]\nfile = "gone.s3p"', "gone.s3p: no such file"),
        ("[attachments]", "attachments: unknown key"),
        ('format = "1"', "Write format = 1"),
        ("format = 2", "newer calts-bench"),
        pytest.param("#" * 1_100_000, "larger than the limit", id="too large"),
    ],
)
def test_a_wrong_setting_gets_one_message_with_file_place_and_cause(cli, text, words):
    Path("bench.toml").write_text(text)
    done = cli("plan", "bench.toml")
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert "bench.toml" in done.err
    assert words in done.err


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("utf-8-sig", "시험장"), ("utf-16", "시험장"), ("cp949", "시험장"), ("cp1252", "Prüffeld Süd")],
)
def test_a_bench_file_opens_however_it_was_saved(tmp_path, encoding, name):
    text = f'[details]\r\nsite_name = "{name}"\r\n[geometry]\r\ndistance = "1001cm"\r\n'
    (tmp_path / "bench.toml").write_bytes(text.encode(encoding))
    bench = load_bench(tmp_path / "bench.toml")
    assert (bench.details.site_name, bench.geometry.distance_m) == (name, 10.01)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("0.3GHz", "MHz", 300),
        ("300 mhz", "MHz", 300),
        ("150cm", "m", 1.5),
        ("97 dBµV", "dBm", -9.9897),
        ("2°", "deg", 2),
        ("−10 dbm", "dBm", -10),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("text", ["98+3j", "98 + j3", "98+3i ohm", "98+3j Ω"])
def test_impedances(text):
    assert parse_impedance(text) == 98 + 3j


@given(st.text(max_size=12), st.sampled_from(["m", "MHz", "dBm", "%"]))
def test_any_text_is_a_finite_quantity_or_a_value_error(tail, unit):
    try:
        value = parse_quantity("1" + tail, unit, bare=True)
    except ValueError as error:
        assert unit in str(error)  # noqa: PT017
    else:
        assert abs(value) < float("inf")


def test_a_missing_bench_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.toml: no such file"):
        load_bench(tmp_path / "none.toml")


def test_pasted_no_break_spaces_are_spaces(tmp_path):
    (tmp_path / "bench.toml").write_text('[geometry]\ndistance\xa0=\xa0"10.02\xa0m"', encoding="utf-8")
    assert load_bench(tmp_path / "bench.toml").geometry.distance_m == 10.02
