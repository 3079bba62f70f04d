"""A simulated mast of any family, served on its own kind of link."""

import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from importlib.resources import files

from calts_bench.drivers.masts.connect import FAMILIES, open_mast
from calts_bench.drivers.roles import Endpoint, MastOptions
from calts_bench.simulators.links.gpib import GpibBus
from calts_bench.simulators.links.server import serve_serial, serve_tcp
from calts_bench.simulators.masts.families import make_mast
from calts_bench.simulators.site import Site
from tests.support.gpib_rig import interface

PROFILE = files("calts_bench.config").joinpath("profile-mast.toml").read_text(encoding="utf-8")
KINDS = (*FAMILIES, "profile")
OPTIONS = MastOptions(settle_s=0.004, poll_s=0.002, start_timeout_s=1.0)
GO = r"SK|GO"
gpib = None  # A kind of interface, to serve every mast on a bus.


@dataclass
class Rig:
    site: Site
    device: object
    endpoint: Endpoint
    mast: object = None

    def inject(self, fault, **arguments):
        self.device.faults.inject(fault, **arguments)

    @property
    def moving(self):
        return self.site.follow_mast()

    @property
    def targets_m(self):
        return self.device.drive.targets_m


@contextmanager
def served(kind, speed=1000.0, timeout_s=2.0):
    site = Site()
    device = make_mast("emcenter" if kind == "profile" else kind, site, speed)
    serve = serve_serial if kind in ("emcenter", "profile") else serve_tcp
    with ExitStack() as servers:
        adapter = None
        if gpib:
            bus = servers.enter_context(GpibBus())
            bus.attach(8, device)
            address_form, adapter = servers.enter_context(interface(bus, gpib))
            address = address_form.format(8)
        else:
            server = servers.enter_context(serve(device, device.wire))
            address = server.visa_address if kind == "ets-2090" else server.address
        endpoint = Endpoint("mast", address, kind, timeout_s, gpib_adapter=adapter.address if adapter else "")
        if kind == "profile":
            endpoint = replace(
                endpoint, family="auto", profile_name="profile-mast.toml", profile_text=PROFILE
            )
        yield Rig(site, device, endpoint)


@contextmanager
def opened(kind, speed=1000.0, timeout_s=2.0, traffic=None, **options):
    with (
        served(kind, speed, timeout_s) as rig,
        closing(open_mast(rig.endpoint, replace(OPTIONS, **options), traffic)) as rig.mast,
    ):
        yield rig


def wait_until(condition):
    give_up = time.monotonic() + 10
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.002)
