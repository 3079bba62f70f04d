import pytest

from calts_bench.jobs.nsa import plots as nsa_plots
from calts_bench.output import plotting


@pytest.fixture(autouse=True)
def no_pictures(request, monkeypatch):
    """Drawing a run folder's PNG takes longer than a scan. Documents keep their plots."""
    if "pictures" not in request.fixturenames:
        monkeypatch.setattr(plotting, "png_bytes", lambda figure: b"")
        monkeypatch.setattr(nsa_plots, "overview_figure", lambda results: None)
