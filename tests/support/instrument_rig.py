"""Real drivers on simulated instruments over loopback, all on one site."""

from contextlib import ExitStack

import pytest

from calts_bench.drivers import connect
from calts_bench.drivers.roles import Endpoint, ReceiverRange
from calts_bench.simulators.bench import GPIB_ADDRESSES
from calts_bench.simulators.instruments import NO_WAITING, make_instrument
from calts_bench.simulators.links.gpib import GpibBus
from calts_bench.simulators.links.server import serve_serial, serve_tcp
from calts_bench.simulators.site import Site, SiteOptions
from tests.support.gpib_rig import INTERFACES, interface
from tests.support.hislip import serve_hislip
from tests.support.vxi11 import serve_vxi11

# PyVISA-py under another name, so that sockets and serial ports go through VISA as with a vendor's library.
STAND_IN_FOR_A_VENDORS_VISA = "py@py"
SERVERS = {
    "tcp": serve_tcp,
    "visa": serve_tcp,
    "socket": serve_tcp,
    "serial": serve_serial,
    "vxi11": serve_vxi11,
    "hislip": serve_hislip,
}
OPENERS = {
    "generator": connect.open_source,
    "receiver": connect.open_receiver,
    "vna": connect.open_vna,
    "attenuator": connect.open_attenuator,
}
EVERY_INSTRUMENT = [(role, family) for role, families in connect.FAMILIES.items() for family in families]
MEASURING = [(role, family) for role, family in EVERY_INSTRUMENT if role in ("receiver", "vna")]
RADIATING = [(role, family) for role, family in EVERY_INSTRUMENT if role in ("generator", "vna")]
SHORT_S = 0.25
RANGE = ReceiverRange(1000.0, 0.02, 10.0, 0.0)


def state_of(device):
    traces = (dict(device.traces), device.selected) if hasattr(device, "traces") else ()
    return dict(device.numbers), dict(device.switches), dict(device.choices), traces


def recall_calibrated_sweep(device):
    device.handle("SENS1:SWE:TYPE LIN;:SENS1:BAND 300;:SENS1:SWE:TIME:AUTO ON")
    device.switches |= dict.fromkeys(("fixture", "port extension", "frequency offset"), False)


def passing_faults(device, *left_out):
    """Those that a retry mends. On an overload, an ENA switches RF off."""
    trips = ("overload", "if_overload") if "E507" in device.idn else ()
    return [name for name in device.faults.names if name not in (*trips, *left_out)]


def assert_reads_truly(rig, role, receiver):
    given = rig.devices[role].readings
    count = len(given)
    level_dbm = receiver.read_dbm()
    assert len(given) > count
    assert given[-1].valid
    assert level_dbm == pytest.approx(given[-1].value_dbm, abs=1e-6)
    return level_dbm


class Rig(ExitStack):
    def __init__(self):
        super().__init__()
        self.site = Site(options=SiteOptions(reference_offset_ppm=0))  # One shared reference.
        self.devices = {}
        self.traffic = []
        self.visa_library = "@py"
        self.left_over_seed = None
        self.gpib = None  # One of INTERFACES puts every instrument on the bus, whatever its `via`.
        self.bus = self.adapter = None

    def serve(self, role, family, via="tcp", speed=NO_WAITING, **options):
        """The address at which the simulated instrument now answers."""
        self.devices[role] = device = make_instrument(role, family, self.site, speed, **options)
        if self.left_over_seed is not None:
            device.leave_used(self.left_over_seed)
        if self.gpib or via in INTERFACES:
            return self.attach(GPIB_ADDRESSES[role], device, self.gpib or via)
        self.server = server = self.enter_context(SERVERS[via.split()[-1]](device))
        if via == "socket":
            return server.address.replace("tcp", "socket")
        if "vendor" in via:
            self.visa_library = STAND_IN_FOR_A_VENDORS_VISA
        return server.visa_address if "visa" in via else server.address

    def attach(self, number, device, via):
        if not self.bus:
            self.bus = self.enter_context(GpibBus())
            self.address_form, self.adapter = self.enter_context(interface(self.bus, via))
        self.bus.attach(number, device)
        return self.address_form.format(number)

    def connect(self, role, address, timeout_s=2.0, **fields):
        fields.setdefault("gpib_adapter", self.adapter.address if self.adapter else "")
        fields.setdefault("visa_library", self.visa_library)
        endpoint = Endpoint(role, address, timeout_s=timeout_s, **fields)
        instrument = OPENERS[role](endpoint, lambda *entry: self.traffic.append(entry))
        self.callback(instrument.close)
        self.callback(self.mend)
        return instrument

    def open(self, role, family, via="tcp", timeout_s=2.0, **options):
        return self.connect(role, self.serve(role, family, via, **options), timeout_s)

    def pair(self, role, family, via="tcp", timeout_s=2.0, **options):
        """Source and receiver, radiating at 100 MHz; the instrument under test is one of them, or both."""
        tested = self.open(role, family, via, timeout_s, **options)
        if role == "vna":
            source, receiver = tested.source, tested.receiver
        elif role == "generator":
            source, receiver = tested, self.open("receiver", "keysight-x")
        else:
            source, receiver = self.open("generator", "keysight"), tested
        source.prepare()
        receiver.prepare(RANGE)
        source.set_frequency_mhz(100)
        receiver.tune_mhz(100)
        source.set_level_dbm(-10)
        source.rf_on()
        return source, receiver

    def mend(self):
        for device in self.devices.values():
            device.faults.clear()

    def lines(self, direction):
        return [text for _, way, text in self.traffic if way == direction]
