"""Each driver's exact bytes, with replies in the shapes that the manuals give."""

from contextlib import contextmanager

import pytest

from calts_bench.drivers.masts.connect import open_mast
from calts_bench.drivers.roles import Endpoint, Identity, MastOptions
from calts_bench.errors import InstrumentError


class Script:
    """A transport that expects these commands in order."""

    def __init__(self, pairs):
        self.pairs, self.pending, self.connections = list(pairs), b"", 0

    def connect(self):
        self.connections += 1
        return self

    def write(self, data):
        command, reply = self.pairs.pop(0)
        assert data.decode() == command
        self.pending += reply.encode()

    def read(self, patience_s, count):
        data, self.pending = self.pending, b""
        return data

    def abandon_reply(self):
        return False

    def close(self):
        pass


@pytest.fixture
def talking(monkeypatch):
    @contextmanager
    def talk(family, pairs, address="GPIB0::8::INSTR", profile_text="", **options):
        script = Script(pairs)
        monkeypatch.setattr("calts_bench.drivers.links.link.connector", lambda *_: script.connect)
        endpoint = Endpoint("mast", address, family, timeout_s=0.05, profile_text=profile_text)
        script.open = lambda: open_mast(endpoint, MastOptions(settle_s=0, poll_s=1e-4, **options))
        yield script
        assert script.pairs == []

    return talk


EMCONTROL = "ETS-Lindgren, EMControl 7006-001, 2.10.3"
EM_OPEN = [
    *[("1A:*IDN?\r", f"{EMCONTROL}\n")] * 2,
    ("1A:TYP?\r", "TWR NRM\n"),
    ("1A:LL?\r", "100\n"),
    ("1A:UL?\r", "400\n"),
]


def em_status(done, position):
    return [("1A:*OPC?\r", f"{done}\n"), ("1A:CP?\r", f"{position}\n")]


EM_STOP = [
    ("1A:ST\r", "OK\n"),
    EM_OPEN[0],
    ("1A:ST\r", "OK\n"),
    *[EM_OPEN[0]] * 2,  # To see whether an OK comes, and to get past its own reply.
    *em_status(1, "100.2 CM") * 2,
]


def test_emcenter_move_and_stop(talking):
    pairs = [
        *EM_OPEN,
        *em_status(1, "100.2 CM"),
        ("1A:ERR?\r", "0\n"),
        ("1A:SK 150.0\r", "OK\n"),
        *[EM_OPEN[0]] * 2,
        *em_status(0, "120.0 CM"),
        *em_status(1, "150.12 CM") * 2,
        ("1A:ERR?\r", "0\n\0"),
        *EM_STOP,
        ("1A:P?\r", "1\r"),
        ("1A:P?\r", "2\n"),
        ("1A:ERR?\r", "548\n"),
    ]
    with talking("emcenter", pairs) as script:
        mast = script.open()
        assert mast.identity == Identity(
            "emcenter", EMCONTROL, "ETS-Lindgren", "EMControl 7006-001", "", "2.10.3"
        )
        assert not mast.identity.simulated
        assert mast.move_to(1.5) == 1.5012
        mast.stop()
        assert (mast.is_horizontal(), mast.is_horizontal()) == (True, False)
        assert mast.pending_errors() == ["motor not moving", "hard limit hit", "encoder failure"]


def test_emcenter_reply_split_into_two_lines_is_not_taken_for_a_height(talking):
    pairs = [*EM_OPEN, *em_status(1, "2\n55.0 CM"), EM_OPEN[0], ("1A:CP?\r", "255.0 CM\n")]
    with talking("emcenter", pairs) as script:
        assert script.open().height_m() == 2.55


def test_emcenter_refusal_is_not_repeated(talking):
    pairs = [*EM_OPEN, *em_status(1, "100.2 CM"), ("1A:ERR?\r", "0\n"), ("1A:SK 150.0\r", "ERROR 1302\n")]
    with (
        talking("emcenter", [*pairs, ("1A:*IDN?\r", ""), *EM_STOP]) as script,
        pytest.raises(InstrumentError, match="interlock is open"),
    ):
        script.open().move_to(1.5)


def test_older_emcenter_without_colon_or_limits(talking):
    pairs = [
        *[("2B:*IDN?\r", "ERROR 3\n")] * 2,
        *[("2B*IDN?\r", f"{EMCONTROL}\n")] * 2,
        ("2BTYP?\r", "TWR NRM\n"),
        *[("2BLL?\r", "ERROR 1\n")] * 2,
    ]
    with talking("emcenter", pairs, axis="2b") as script:
        assert script.open().limits_m() is None


@pytest.mark.parametrize(
    ("family", "pairs", "cause"),
    [
        ("emcenter", [*EM_OPEN[:2], ("1A:TYP?\r", "TWR BOR\n")], "boresight"),
        ("emcenter", [("1A:*IDN?\r", "ERROR 23\n")] * 2, "no such device"),
        ("ets-2090", [("*IDN?\n", "EMCO,2090-TT,0,REV 3.12\n")] * 2, "turntable"),
        ("innco", [*[("*IDN?\n", "inncoCO3000/1/2\n")] * 2, ("*OPT?\n", "0,DT1,0,0\n")], "only DT1"),
        ("auto", [("*IDN?\n", "Agilent Technologies, N5181A, 1, 2\n")] * 4, "N5181A.*no known mast"),
    ],
)
def test_what_is_refused_on_opening(talking, family, pairs, cause):
    with talking(family, pairs) as script, pytest.raises(InstrumentError, match=cause):
        script.open()


IDN_2090 = ("*IDN?\n", "EMCO,2090-TWR,0,REV 3.12\n")


def status_2090(done, position):
    return [("*OPC?\n", f"{done}\n"), ("N2\n", ""), ("CP?\n", f"{position}\n")]


def test_2090_move_and_stop(talking):
    pairs = [
        *[IDN_2090] * 2,
        ("*ESR?\n", "48\n"),  # Left by another program.
        ("TYP?\n", "TWR NRM\n"),
        ("LL?\n", "100\n"),
        ("UL?\n", "400\n"),
        *status_2090(1, "100.0"),
        ("*ESR?\n", "128\n"),
        ("N2\n", ""),
        ("SK 150.0\n", ""),
        ("*ESR?\n", "0\n"),
        *status_2090(0, "149.0"),
        *status_2090(1, "150.0") * 2,
        ("*ESR?\n", "0\n"),
        *[("ST\n", "")] * 2,
        ("*OPC?\n", "1\n"),
        *status_2090(1, "150.0") * 2,
        ("*ESR?\n", "56\n"),
        ("ERR?\n", "4\n"),
    ]
    with talking("ets-2090", pairs) as script:
        mast = script.open()
        assert mast.move_to(1.5) == 1.5
        mast.stop()
        errors = mast.pending_errors()
        assert errors == [
            "motor not moving",
            "value out of range, or motion blocked",
            "command not understood",
        ]


def test_2090_that_lacks_the_unconfirmed_queries_still_works(talking):
    pairs = [
        *[IDN_2090] * 2,
        ("*ESR?\n", "0\n"),
        *[("TYP?\n", ""), IDN_2090, ("*ESR?\n", "32\n")],
        ("LL?\n", "100\n"),
        *[("UL?\n", ""), IDN_2090, ("*ESR?\n", "32\n")],
        ("LL?\n", "100\n"),
        *[("P?\n", ""), IDN_2090, ("*ESR?\n", "48\n")],
        ("*ESR?\n", "0\n"),
        *status_2090(1, "150"),  # Whole centimetres: N2 was lost.
        *[("N2\n", ""), IDN_2090, ("CP?\n", "150.4\n")],
    ]
    with talking("ets-2090", pairs) as script:
        mast = script.open()
        assert (mast.limits_m(), mast.is_horizontal()) == (None, None)
        assert mast.pending_errors() == ["value out of range, or motion blocked"]
        assert mast.height_m() == 1.504


def test_innco_move_and_stop(talking):
    idn, select = ("*IDN?\n", "inncoCO3000/123/1.02.62\n"), ("LD 4 DV\n", "4\n")
    arrived = ("STATUS MA2 ?\n", "MA2, 0, 150.0 CM, PH\n")
    pairs = [
        *[idn] * 2,
        ("*OPT?\n", "MA1,DT1,0,0,MA2,0,0,0,0,0,0,0,0,0,0,0\n"),
        *[select, ("LL\n", "100\n"), ("UL\n", "400\n")],
        *[select, ("STATUS MA2 ?\n", "MA2,0,100.0CM,PH\n")],
        *[select, ("LD 150.0 CM NP\n", "1\n"), ("GO\n", "1\n")],
        ("STATUS MA2 ?\n", "MA2, 0, 100.0 CM, PH\n"),
        ("STATUS MA2 ?\n", "MA2, 1, 110.0 CM, PH\n"),
        *[arrived] * 2,
        *[("ST\n", "1\n"), idn, ("ST\n", "1\n"), arrived, arrived],
        *[select, ("STATUS MA2 ?\n", "MA2, 1, 150.0 CM, P-\n")],
    ]
    with talking("innco", pairs, axis="MA2") as script:
        mast = script.open()
        assert (mast.identity.model, mast.identity.serial, mast.identity.firmware) == (
            "CO3000",
            "123",
            "1.02.62",
        )
        assert mast.move_to(1.5) == 1.5
        mast.stop()
        assert mast.is_horizontal() is False


@pytest.mark.parametrize(
    ("address", "command_end", "reply_end"),
    [("GPIB0::7::INSTR", "\n", "\n"), ("tcp://127.0.0.1:200", "", "\0")],
)
def test_maturo_move_and_stop(talking, address, command_end, reply_end):
    select, idle = [("LD 0 DV", ""), ("BU", "0    ")], ("BU", "0    ")
    pairs = [
        *[("*IDN?", "maturo,NCD")] * 2,
        *[*select, ("RP", "100.00"), ("LL", "100  "), ("UL", "400  ")],
        *[*select, idle, ("RP", "100.00"), idle],
        *[("LD 150.0 CM NP GO", ""), idle],
        *[("BU", "1    "), ("RP", "120.00")],
        *[idle, ("RP", "150.00")] * 2,
        idle,
        *[("ST", ""), ("LD 0 DV", ""), ("ST", ""), idle],
        *[idle, ("RP", "150.00")] * 2,
        *[*select, ("P?", "0    ")],
        *[("BU", "E - P"), idle],
    ]
    framed = [(command + command_end, reply and reply + reply_end) for command, reply in pairs]
    with talking("maturo", framed, address) as script:
        mast = script.open()
        assert mast.move_to(1.5) == 1.5
        mast.stop()
        assert mast.is_horizontal() is True
        assert mast.pending_errors() == ["E - P (mains power was lost)"]
    assert script.connections == 1 if command_end else script.connections >= len(pairs)


def test_a_profile_in_metres_with_no_flag_and_no_acknowledgement(talking):
    profile = """
        version = 1
        role = "mast"
        link.write_end = "CRLF"
        height = { unit = "m", decimals = 3 }
        commands = { select = ["REMOTE"], go = "POS {height}", stop = "HALT", position = "POS?" }
    """
    select = [("REMOTE", ""), ("POS?", "1.000")]
    pairs = [
        *[("*IDN?", "Example,Mast,7,1.0")] * 2,
        *select * 2,
        ("POS?", "1.000"),
        ("POS 1.500", ""),
        *[("POS?", height) for height in ("1.000", "1.200", "1.496", "1.499", "1.499")],
    ]
    framed = [(f"{command}\r\n", reply and f"{reply}\r\n") for command, reply in pairs]
    with talking("auto", framed, profile_text=profile) as script:
        assert script.open().move_to(1.5) == 1.499
