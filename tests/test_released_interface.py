"""What each release offered to programs stays. The lists were taken from it: never regenerate them."""

import json
from pathlib import Path

import pytest

import calts_bench
from tests.support import interface

RELEASES = [
    json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(interface.SAMPLES.glob("interface-*/released.json"))
]


def offered(part):
    """By name: what each release had of it."""
    found = {}
    for release in RELEASES:
        for name, value in release.get(part, {}).items():
            found.setdefault(name, []).append(value)
    return found


@pytest.fixture(scope="module")
def bench_text():
    with calts_bench.simulated_bench() as simulation:
        yield simulation.bench_text


def test_every_released_command_and_option_is_there():
    assert len(RELEASES) == 2
    assert {option for release in RELEASES for option in release["options"]} - set(
        interface.options()
    ) == set()


@pytest.mark.parametrize("name", offered("python"))
def test_a_released_name_imports_and_takes_its_arguments(name):
    released = {parameter for parameters in offered("python")[name] for parameter in parameters}
    assert released - set(interface.parameters(name)) == set()


@pytest.mark.parametrize("command", offered("json"))
def test_a_released_command_gives_its_exit_code_and_json_keys(cli, bench_text, command):
    interface.lay_out_samples()
    Path("simulated.toml").write_text(bench_text, encoding="utf-8")
    done = cli(*command.split(), "--json")
    for released in offered("json")[command]:
        assert set(released["keys"]) - set(interface.keys(done.json)) == set()
        assert done.code == released["exit_code"]


def test_the_released_routes_answer_as_they_did():
    found = interface.routes()
    for route, (released,) in offered("routes").items():
        assert (found[route]["status"], set(released["keys"]) - set(found[route]["keys"])) == (
            released["status"],
            set(),
        )
