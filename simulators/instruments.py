"""The simulated SCPI instruments, by role and by family or model."""

from collections.abc import Callable
from functools import partial

from calts_bench.simulators.attenuators.rs_rsc import RscAttenuator
from calts_bench.simulators.generators.keysight import Hp8648, KeysightGenerator
from calts_bench.simulators.generators.rs import OlderRsGenerator, RsGenerator
from calts_bench.simulators.links.scpi_device import ScpiDevice
from calts_bench.simulators.receivers.agilent_psa import AgilentPsaAnalyser
from calts_bench.simulators.receivers.keysight_x import KeysightXAnalyser
from calts_bench.simulators.receivers.rigol import RigolAnalyser
from calts_bench.simulators.receivers.rs_esr import RsEsrReceiver
from calts_bench.simulators.receivers.rs_fsv import RsFsvAnalyser
from calts_bench.simulators.receivers.siglent import SiglentAnalyser
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.keysight_ena import KeysightEna
from calts_bench.simulators.vnas.keysight_pna import KeysightPna
from calts_bench.simulators.vnas.rs_znb import RsZnb, RsZnl, RsZvl

NO_WAITING = 1e9

_PERSONALITIES: dict[str, dict[str, Callable[..., ScpiDevice]]] = {
    "generator": {"keysight": KeysightGenerator, "rs": RsGenerator},
    "receiver": {
        "keysight-x": KeysightXAnalyser,
        "agilent-psa": AgilentPsaAnalyser,
        "rs-fsv": RsFsvAnalyser,
        "rs-esr": RsEsrReceiver,
        "siglent": SiglentAnalyser,
        "rigol": RigolAnalyser,
    },
    "vna": {"keysight-pna": KeysightPna, "keysight-ena": KeysightEna, "rs-znb": RsZnb},
    "attenuator": {"rs-rsc": RscAttenuator},
}
FAMILIES = {role: tuple(families) for role, families in _PERSONALITIES.items()}
# The models that differ from their family's usual one, each with its family.
_MODELS: dict[str, dict[str, tuple[str, Callable[..., ScpiDevice]]]] = {
    "generator": {
        "8648": ("keysight", Hp8648),
        "sml": ("rs", partial(OlderRsGenerator, model="SML01")),
        "smt": ("rs", partial(OlderRsGenerator, model="SMT02")),
        "smr": ("rs", partial(OlderRsGenerator, model="SMR20")),
    },
    "receiver": {
        "esa": ("agilent-psa", partial(AgilentPsaAnalyser, model="E4402B")),
        "e7405a": ("agilent-psa", partial(AgilentPsaAnalyser, model="E7405A")),
        "fsl": ("rs-fsv", partial(RsFsvAnalyser, model="FSL-6")),
        "fsp": ("rs-fsv", partial(RsFsvAnalyser, model="FSP-7")),
        "fsu": ("rs-fsv", partial(RsFsvAnalyser, model="FSU-8")),
        "fsq": ("rs-fsv", partial(RsFsvAnalyser, model="FSQ-8")),
        "esci": ("rs-esr", partial(RsEsrReceiver, model="ESCI-3")),
        "espi": ("rs-esr", partial(RsEsrReceiver, model="ESPI-3")),
        "esib": ("rs-esr", partial(RsEsrReceiver, model="ESI 26")),
    },
    "vna": {"znl": ("rs-znb", RsZnl), "zvl": ("rs-znb", RsZvl)},
}
MODELS = {role: tuple(models) for role, models in _MODELS.items()}


def family_of(role: str, name: str) -> str:
    """The family of a simulated model. Any other name stands for itself."""
    return _MODELS[role][name][0] if name in MODELS.get(role, ()) else name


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

    `family` may also be one of MODELS. `ports` is for a VNA; the PNA and ZNB have four and the others two
    unless told otherwise. The ENA can be another `model`: E5062A or E5063A.
    """
    makers = _PERSONALITIES.get(role, {}) | {name: make for name, (_, make) in _MODELS.get(role, {}).items()}
    if family not in makers:
        raise ValueError(f"no simulated {role} {family!r}; choose from {', '.join(makers)}")
    if not speed > 0 or (ports is not None and (role != "vna" or ports not in (2, 4))):
        raise ValueError("the speed must be above 0, and only a VNA has ports: 2 or 4")
    if model and family != "keysight-ena":
        raise ValueError("only the ENA takes a model; name any other in place of its family")
    options = {name: value for name, value in (("ports", ports), ("model", model)) if value}
    return makers[family](site, speed, **options)
