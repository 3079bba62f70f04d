from dataclasses import replace

import pytest

from calts_bench.drivers.masts.connect import open_mast
from calts_bench.drivers.masts.profile import parse_profile
from calts_bench.errors import InputError, InstrumentError
from tests.support.mast_rig import OPTIONS, PROFILE, served


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2\nnew_key = 1", "version: Input should be 1"),
        ('role = "mast"', 'role = "receiver"', "role: Input should be 'mast'"),
        ("stop = ", "stopp = ", "commands.stopp: unknown key"),
        ("stop = ", "# stop = ", "commands.stop: this key is needed"),
        (":SK {height}", ":SK", "commands.go must hold {height}"),
        (":SK {height}", ":CP {height}", "commands.go: must not be CP with a number"),
        (":CP?", ":cp 100", "commands.position: must not be CP with a number"),
        (":SK {height}", ":SK {height.__class__}", "commands.go: may hold only"),
        (":ST", ":ST {height}", "commands.stop: must not hold {height}"),
        (":ST", r":ST\r1A:UP", "commands.stop: must be one line"),
        ('"{axis}:ST"', '" "', "commands.stop: must not be blank"),
        ('unit = "cm"', 'unit = "m"', "height.decimals must resolve 1 cm"),
        ('idle = "1"', 'idle = "0"', "commands.busy needs different"),
        ('vertical = "0"', "", "commands.polarisation needs different"),
        ('no_error = "0"', "", "commands.error needs"),
        ("upper_limit =", "# upper_limit =", "go together"),
        ("[link]", "[link", "not valid TOML"),
        pytest.param("[link]", "#" * 70000, "at most 65536", id="too long"),
        pytest.param("[link]", "a = " + "[" * 5000, "not valid TOML", id="too deep"),
    ],
)
def test_a_wrong_profile_names_file_place_and_cause(old, new, message):
    with pytest.raises(InputError) as refusal:
        parse_profile("my-mast.toml", PROFILE.replace(old, new))
    assert str(refusal.value).startswith("my-mast.toml: ")
    assert message in str(refusal.value)


def test_a_profile_saved_by_notepad_reads_the_same():
    assert parse_profile("a", "\ufeff" + PROFILE.replace("\n", "\r\n")) == parse_profile("a", PROFILE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"EMControl"', '"Other"', "its profile is for 'Other'"),
        ('axis = "1A"', 'axis = "1B"', "makes no sense"),
    ],
)
def test_a_profile_for_something_else_is_noticed(old, new, message):
    with served("profile") as rig, pytest.raises(InstrumentError, match=message):
        open_mast(replace(rig.endpoint, profile_text=PROFILE.replace(old, new)), OPTIONS)
