import pytest

from calts_bench.jobs.monitor import plots as monitor_plot
from calts_bench.jobs.survey import plots as survey_plot
from calts_bench.output import plotting


@pytest.fixture(autouse=True)
def no_pictures(request, monkeypatch):
    """Drawing takes longer than a sweep. A test that looks at the plots asks for `pictures`."""
    if "pictures" not in request.fixturenames:
        monkeypatch.setattr(plotting, "png_bytes", lambda figure: b"")
        monkeypatch.setattr(monitor_plot, "monitor_figure", lambda outcome: None)
        monkeypatch.setattr(survey_plot, "survey_figure", lambda results, simulated: None)


@pytest.fixture
def pictures():
    """Whether a file is a PNG with something drawn in it."""
    return lambda path: path.read_bytes().startswith(b"\x89PNG") and path.stat().st_size > 15_000
