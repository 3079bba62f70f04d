"""The simulated SCPI instruments, by role and family."""

from collections.abc import Callable

from calts_bench.simulators.attenuators.rs_rsc import RscAttenuator
from calts_bench.simulators.generators.keysight import KeysightGenerator
from calts_bench.simulators.generators.rs import RsGenerator
from calts_bench.simulators.links.scpi_device import ScpiDevice
from calts_bench.simulators.receivers.keysight_x import KeysightXAnalyser
from calts_bench.simulators.receivers.rigol import RigolAnalyser
from calts_bench.simulators.receivers.rs_esr import RsEsrReceiver
from calts_bench.simulators.receivers.rs_fsv import RsFsvAnalyser
from calts_bench.simulators.receivers.siglent import SiglentAnalyser
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.keysight_ena import KeysightEna
from calts_bench.simulators.vnas.keysight_pna import KeysightPna
from calts_bench.simulators.vnas.rs_znb import RsZnb

NO_WAITING = 1e9

_PERSONALITIES: dict[str, dict[str, Callable[..., ScpiDevice]]] = {
    "generator": {"keysight": KeysightGenerator, "rs": RsGenerator},
    "receiver": {
        "keysight-x": KeysightXAnalyser,
        "rs-fsv": RsFsvAnalyser,
        "rs-esr": RsEsrReceiver,
        "siglent": SiglentAnalyser,
        "rigol": RigolAnalyser,
    },
    "vna": {"keysight-pna": KeysightPna, "keysight-ena": KeysightEna, "rs-znb": RsZnb},
    "attenuator": {"rs-rsc": RscAttenuator},
}
FAMILIES = {role: tuple(families) for role, families in _PERSONALITIES.items()}


def make_instrument(
    role: str,
    family: str,
    site: Site,
    speed: float = NO_WAITING,
    *,
    ports: int | None = None,
    model: str | None = None,
) -> ScpiDevice:
    """A device for `serve_tcp`. At `speed` 1 it takes the real measuring time.

    `ports` is for a VNA; the ENA has two and the others four unless told otherwise. The ENA can be
    another `model`: E5062A or E5063A.
    """
    if family not in FAMILIES.get(role, ()):
        raise ValueError(f"no simulated {role} {family!r}; choose from {', '.join(FAMILIES.get(role, ()))}")
    if not speed > 0 or (ports is not None and (role != "vna" or ports not in (2, 4))):
        raise ValueError("the speed must be above 0, and only a VNA has ports: 2 or 4")
    if model and family != "keysight-ena":
        raise ValueError("only the ENA comes in several models")
    options = {name: value for name, value in (("ports", ports), ("model", model)) if value}
    return _PERSONALITIES[role][family](site, speed, **options)
