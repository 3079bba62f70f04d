"""Real drivers on simulated instruments over loopback, all on one site."""

from contextlib import ExitStack

from calts_bench.drivers import connect
from calts_bench.drivers.roles import Endpoint, ReceiverRange
from calts_bench.simulators.instruments import NO_WAITING, make_instrument
from calts_bench.simulators.links.server import serve_serial, serve_tcp
from calts_bench.simulators.site import Site

OPENERS = {
    "generator": connect.open_source,
    "receiver": connect.open_receiver,
    "vna": connect.open_vna,
    "attenuator": connect.open_attenuator,
}
EVERY_INSTRUMENT = [(role, family) for role, families in connect.FAMILIES.items() for family in families]
MEASURING = [(role, family) for role, family in EVERY_INSTRUMENT if role in ("receiver", "vna")]
RADIATING = [(role, family) for role, family in EVERY_INSTRUMENT if role in ("generator", "vna")]
RANGE = ReceiverRange(1000.0, 0.02, 10.0, 0.0)


class Rig(ExitStack):
    def __init__(self):
        super().__init__()
        self.site = Site()
        self.devices = {}
        self.traffic = []

    def serve(self, role, family, via="tcp", speed=NO_WAITING, **options):
        """The address at which the simulated instrument now answers."""
        self.devices[role] = device = make_instrument(role, family, self.site, speed, **options)
        server = self.enter_context((serve_serial if "serial" in via else serve_tcp)(device))
        if via == "socket":
            return server.address.replace("tcp", "socket")
        return server.visa_address if "visa" in via else server.address

    def connect(self, role, address, timeout_s=2.0, **fields):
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
