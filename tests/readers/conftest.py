import pytest
from matplotlib.figure import Figure

from calts_bench.jobs.survey import plots
from calts_bench.jobs.validation.outcome import ValidationOutcome
from calts_bench.output import plotting


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """Drawing takes far longer than reading, and no test here looks at a plot."""
    blank = b'<svg xmlns="http://www.w3.org/2000/svg" width="80" height="30"/>'
    monkeypatch.setattr(Figure, "savefig", lambda figure, file, **options: file.write(blank))
    monkeypatch.setattr(plotting, "png_bytes", lambda figure: b"")
    monkeypatch.setattr(plots, "survey_figure", lambda results, simulated: None)
    monkeypatch.setattr(ValidationOutcome, "save", lambda self, folder: None)
