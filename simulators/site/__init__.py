"""The simulated site, on which all simulated instruments act."""

from calts_bench.simulators.site.baluns import BALUN_KINDS
from calts_bench.simulators.site.obstacle import Obstacle
from calts_bench.simulators.site.options import Ambient, SiteOptions
from calts_bench.simulators.site.scenarios import SCENARIOS
from calts_bench.simulators.site.state import Site

__all__ = ["BALUN_KINDS", "SCENARIOS", "Ambient", "Obstacle", "Site", "SiteOptions"]
