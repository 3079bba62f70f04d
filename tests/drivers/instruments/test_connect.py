"""Addresses, kinds of link, and the choice of driver."""

import pytest

from calts_bench.drivers.connect import open_source, recognise
from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InputError, InstrumentError
from tests.support.instrument_rig import RANGE


@pytest.mark.parametrize(
    "address",
    [
        "",
        "generator",
        "127.0.0.1",
        "tcp://127.0.0.1",
        "tcp://:5025",
        "tcp://127.0.0.1:70000",
        "tcp://127.0.0.1:port",
        "tcp://127.0.0.1:1\nx",
        "socket://127.0.0.1",
        "spy://COM3",
        "TCPIP::127.0.0.1::SOCKET",
        "TCPIP::127.0.0.1::port::SOCKET",
        "GPIB0",
        "COM3\0",
    ],
)
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(InputError, match=r"^generator: the address .* Write it like"):
        open_source(Endpoint("generator", address))


def test_a_missing_serial_port_is_an_instrument_fault(rig):
    with pytest.raises(InstrumentError, match=r"connection failed.*its cable and address"):
        rig.connect("generator", "/no/such/port")


def test_a_missing_visa_library_is_bad_input(rig):
    with pytest.raises(InputError, match=r"VISA library '@none' cannot be loaded"):
        rig.connect("generator", rig.serve("generator", "rs", "visa"), visa_library="@none")


def test_addresses_and_families_ignore_case_and_blanks(rig):
    address = rig.serve("generator", "rs", "visa")
    assert rig.connect("generator", f" {address.lower()} ", family="RS").identity.model == "SMB100A"


@pytest.mark.parametrize(
    ("idn", "family"),
    [
        ("Agilent Technologies, N5181A, MY0, A.01.80", "keysight"),
        ("Keysight Technologies, N5172B, MY0, B.01.96", "keysight"),
        ("Agilent Technologies, E4438C, MY0, C.05.83", "keysight"),
        ("Agilent Technologies, E8257D, US0, C.06.10", "keysight"),
        ("Rohde&Schwarz,SMB100A,1406.6000k02/0,3.1.19.15-3.20.390.24", "rs"),
        ("Rohde&Schwarz,SMA100B,1419.8888K02/0,4.70", "rs"),
        ("Agilent Technologies,N9020A,MY0,A.13.50_R0010", "keysight-x"),
        ("Rohde&Schwarz,FSV-7,1307.9002K07/0,2.30 SP1", "rs-fsv"),
        ("Rohde&Schwarz,FSW-26,0,4.50", "rs-fsv"),
        ("Rohde&Schwarz,ESU-26,0,4.73", "rs-esr"),
        ("Siglent Technologies,SSA3032X Plus,0,1", "siglent"),
        ("Rigol Technologies,DSA815,0,00.01.18.00.02", "rigol"),
        ("Keysight Technologies,N5242B,US0,A.20", "keysight-pna"),
        ("Keysight Technologies,E5080B,MY0,A.15", "keysight-pna"),
        ("Agilent Technologies,E5071C,MY0,B.13.01", "keysight-ena"),
        ("Rohde&Schwarz,ZNB8-4Port,0,2.86", "rs-znb"),
        ("Rohde&Schwarz,ZVA24-4Port,0,3.60", "rs-znb"),
        ("Rohde&Schwarz,R&S FSV-7,1307.9002K07/0,2.30", "rs-fsv"),
        ("Rohde&Schwarz, R&S ESU-8, 0/789, 4.33", "rs-esr"),
        ("Rohde&Schwarz,ESIB 7,0,2.07", "rs-esr"),
        ("ROHDE&SCHWARZ,SML01,0,2.0", "rs"),
        ("Agilent Technologies, E4446A, MY0, A.11.13", "agilent-psa"),
        ("Hewlett-Packard, E4401B, MY0, A.14.03", "agilent-psa"),
        ("Hewlett-Packard, E4400B, US0, B.03.86", "keysight"),
        ("Rohde-Schwarz,ZNLE18-2Port,1323.0012K70/0,1.80", "rs-znb"),
        ("Rohde&Schwarz,ZVL-6,0,3.32", "rs-znb"),
        ("Hewlett-Packard,E4406A,US0,A.07", None),
        ("Rohde&Schwarz,FSUP-8,0,4.47", None),
        ("Rohde&Schwarz,SME02,0,1.0", None),
        ("CMT, M5180, 0, 25.3.1/2", None),
    ],
)
def test_recognising_models(idn, family):
    assert (recognise(idn) or (None, None))[1] == family


def test_a_family_or_role_that_does_not_fit(rig):
    address = rig.serve("receiver", "rigol")
    with pytest.raises(InstrumentError, match=r"DSA815.* is of the family rigol, not siglent"):
        rig.connect("receiver", address, family="siglent")
    with pytest.raises(InstrumentError, match=r"is no generator .*Check the addresses"):
        rig.connect("generator", address)
    with pytest.raises(InputError, match=r"no family 'acme'.*keysight-x"):
        rig.connect("receiver", address, family="acme")


def test_an_unknown_model_needs_a_name(rig):
    address = rig.serve("receiver", "rs-fsv")
    rig.devices["receiver"].idn = "Example,SA1,0,1"
    with pytest.raises(InstrumentError, match=r"not a known model.*set `family`.*command profile"):
        rig.connect("receiver", address)
    assert rig.connect("receiver", address, family="rs-fsv").prepare(RANGE) == RANGE


@pytest.mark.parametrize(
    ("role", "families"),
    [
        ("generator", ["keysight", "rs"]),
        ("receiver", ["keysight-x", "rs-fsv", "rs-esr", "siglent", "rigol"]),
        ("vna", ["keysight-pna", "keysight-ena", "rs-znb"]),
    ],
)
def test_every_wrong_driver_fails(rig, role, families):
    for family in families:
        address = rig.serve(role, family)
        rig.devices[role].idn = "Example,Unknown,0,1"
        for wrong in sorted(set(families) - {family}):
            # A foreign query is ignored, so that takes timeouts.
            unanswered = role == "vna" or "siglent" in (family, wrong)
            rig.devices[role].hung = False
            instrument = rig.connect(role, address, 0.1 if unanswered else 2.0, family=wrong)
            first_use = instrument.port_count if role == "vna" else instrument.prepare
            with pytest.raises(InstrumentError, match=r"no complete reply|the driver .* fits it"):
                first_use(*([RANGE] if role == "receiver" else []))
