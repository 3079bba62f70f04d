"""The simulated site, on which all simulated instruments act."""

from calts_bench.simulators.site.baluns import BALUN_KINDS
from calts_bench.simulators.site.options import SCENARIOS, Ambient, Obstacle, SiteOptions
from calts_bench.simulators.site.state import Site

__all__ = ["BALUN_KINDS", "SCENARIOS", "Ambient", "Obstacle", "Site", "SiteOptions"]
