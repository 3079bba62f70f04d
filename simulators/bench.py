"""A whole simulated bench: one site, its instruments on their real protocols, and a simulated operator."""

import json
from contextlib import ExitStack
from typing import Any, Self

from calts_bench.simulators.instruments import family_of, make_instrument
from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.gpib import GpibBus
from calts_bench.simulators.links.gpib_adapter import serve_adapter
from calts_bench.simulators.links.server import HOST, serve_serial, serve_tcp
from calts_bench.simulators.masts.families import DEFAULT_SPEED, make_mast, mast_timings_s
from calts_bench.simulators.site import Site, SiteOptions

GPIB_ADDRESSES = {"generator": 19, "receiver": 20, "vna": 16, "attenuator": 14, "mast": 8}


class SimulatedBench:
    """Serves on loopback inside a `with` block. A role given as None is left out.

    Moves and sweeps run `speed` times faster than real ones. An EMCenter is on a pseudo-terminal, or behind
    a socket:// URL on Windows and with `serial_url`. With `left_over`, each instrument starts as a seeded
    earlier user left it, which may be with RF on. With `gpib`, all share one bus behind a Prologix adapter.
    """

    def __init__(
        self,
        scenario: str = "ideal",
        seed: int = 0,
        *,
        generator: str | None = "keysight",
        receiver: str | None = "keysight-x",
        vna: str | None = None,
        mast: str | None = "emcenter",
        attenuator: str | None = None,
        speed: float = DEFAULT_SPEED,
        options: SiteOptions | None = None,
        serial_url: bool = False,
        vna_ports: int | None = None,
        vna_model: str | None = None,
        left_over: bool = False,
        gpib: bool = False,
    ) -> None:
        self.site = Site(scenario, seed, options)
        roles = {
            "generator": generator,
            "receiver": receiver,
            "vna": vna,
            "attenuator": attenuator,
            "mast": mast,
        }
        self.families = {role: family for role, family in roles.items() if family}
        self.devices: dict[str, Any] = {
            role: make_instrument(role, family, self.site, speed)
            for role, family in self.families.items()
            if role not in ("vna", "mast")
        }
        if vna:
            self.devices["vna"] = make_instrument(
                "vna", vna, self.site, speed, ports=vna_ports, model=vna_model
            )
        if mast:
            self.devices["mast"] = make_mast(mast, self.site, speed)
        for device in self.devices.values():
            if left_over and hasattr(device, "leave_used"):
                device.leave_used(seed)
        self.addresses: dict[str, str] = {}
        self.hands_address = self.adapter_address = ""
        self.bus = GpibBus() if gpib else None
        self._speed, self._serial_url = speed, serial_url
        self._servers = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as servers:
            if self.bus:
                bus = servers.enter_context(self.bus)
                self.adapter_address = servers.enter_context(serve_adapter(bus)).address
            self.addresses = {role: self._serve(role, servers) for role in self.devices}
            self.hands_address = (
                f"{HOST}:{servers.enter_context(serve_tcp(_SimulatedOperator(self.site))).port}"
            )
            self._servers = servers.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._servers.close()

    @property
    def mast_moving(self) -> bool:
        return self.site.follow_mast()

    def inject(
        self,
        role: str,
        fault: str,
        times: int | None = 1,
        after: int = 0,
        matching: str = "",
        **parameters: float,
    ) -> None:
        """See `Faults.inject`. `devices[role].faults.names` lists what a role can suffer."""
        if role not in self.devices:
            raise ValueError(f"this bench has no {role!r}; it has {', '.join(self.devices)}")
        self.devices[role].faults.inject(fault, times, after, matching, **parameters)

    def bench_tables(self) -> dict[str, Any]:
        """The tables of a bench file that reaches these instruments."""
        if not self.hands_address:
            raise RuntimeError("the bench is not being served; use it in a `with` block")
        tables = {
            role: {"address": self.addresses[role], "family": family_of(role, name)}
            for role, name in self.families.items()
        }
        if "mast" in tables:
            tables["mast"] |= {key: f"{time_s:g} s" for key, time_s in mast_timings_s(self._speed).items()}
        adapter = {"gpib_adapter": self.adapter_address} if self.bus else {}
        return {**adapter, **tables, "simulation": {"hands": self.hands_address}}

    def _serve(self, role: str, servers: ExitStack) -> str:
        device, family = self.devices[role], self.families[role]
        if self.bus:
            self.bus.attach(GPIB_ADDRESSES[role], device)
            return f"GPIB0::{GPIB_ADDRESSES[role]}::INSTR"
        if family == "emcenter" and not self._serial_url:
            return servers.enter_context(serve_serial(device, device.wire)).address
        server = servers.enter_context(serve_tcp(device, device.wire))
        if family == "emcenter":
            return f"socket://{HOST}:{server.port}"
        return server.address if family in ("innco", "maturo") else server.visa_address


class _SimulatedOperator:
    """One JSON action per line, answered OK, or ERROR and the cause."""

    def __init__(self, site: Site) -> None:
        self.faults = Faults()
        self._site = site

    def handle(self, line: str) -> str:
        try:
            action = json.loads(line)
            if not isinstance(action, dict):
                return "ERROR an action is a JSON object"
            self._site.apply(action)
        except (ValueError, OverflowError, RecursionError) as error:
            return f"ERROR {str(error).encode('unicode_escape').decode('ascii')}"
        return "OK"
