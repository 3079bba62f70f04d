"""What a release offered to programs stays. The lists were taken from the release: never regenerate them."""

import json
from pathlib import Path

import pytest

import calts_bench
from tests.support import interface

RELEASED = json.loads((interface.SAMPLES / "interface-1" / "released.json").read_text(encoding="utf-8"))


def test_every_released_command_and_option_is_there():
    assert set(RELEASED["options"]) - set(interface.options()) == set()


@pytest.mark.parametrize("name", RELEASED["python"])
def test_a_released_name_imports_and_takes_its_arguments(name):
    assert set(RELEASED["python"][name]) - set(interface.parameters(name)) == set()


@pytest.mark.parametrize("command", RELEASED["json"])
def test_a_released_command_gives_its_exit_code_and_json_keys(cli, command):
    interface.lay_out_samples()
    with calts_bench.simulated_bench() as simulation:
        Path("simulated.toml").write_text(simulation.bench_text, encoding="utf-8")
        done = cli(*command.split(), "--json")
    released = RELEASED["json"][command]
    assert set(released["keys"]) - set(interface.keys(done.json)) == set()
    assert done.code == released["exit_code"]
