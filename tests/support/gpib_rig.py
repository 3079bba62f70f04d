"""Simulated instruments on one GPIB bus, reached through an adapter, a card or a LAN gateway."""

from contextlib import contextmanager

from calts_bench.simulators.links.gpib_adapter import serve_adapter
from tests.support.gpib_card import card, moved_to_card
from tests.support.rig import simulation
from tests.support.vxi11 import serve_gateway

ADAPTER_AND_CARD = ("prologix", "card")
INTERFACES = (*ADAPTER_AND_CARD, "ar488", "gateway")


@contextmanager
def interface(bus, kind):
    """The form of an instrument's address, and the adapter's server if there is one."""
    if kind == "card":
        with card(bus) as board:
            yield f"GPIB{board}::{{}}::INSTR", None
    elif kind == "gateway":
        with serve_gateway(bus) as server:
            yield server.address, None
    else:
        with serve_adapter(bus, usb=kind == "ar488") as server:
            yield "GPIB0::{}::INSTR", server


@contextmanager
def gpib_simulation(kind, *arguments, **options):
    with simulation(*arguments, gpib=True, **options) as served:
        if kind == "card":
            with card(served.simulators.bus) as board:
                yield moved_to_card(served, board)
        else:
            yield served
