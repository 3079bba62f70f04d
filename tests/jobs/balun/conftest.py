from contextlib import ExitStack

import pytest
import tomli_w

from calts_bench.simulators.bench import SimulatedBench
from calts_bench.simulators.site import SiteOptions


@pytest.fixture
def bench(tmp_path):
    """Serves a simulated bench, and writes its bench.toml."""
    with ExitStack() as stack:

        def serve(vna=None, **options):
            roles = {"generator": None, "receiver": None, "vna": vna} if vna else {}
            options = SiteOptions(**{"tx_balun": "good", "rx_balun": "good", **options})
            simulated = stack.enter_context(SimulatedBench(mast=None, options=options, **roles))
            (tmp_path / "bench.toml").write_text(tomli_w.dumps(simulated.bench_tables()), encoding="utf-8")
            return simulated

        yield serve
