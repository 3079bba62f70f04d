import pytest

from calts_bench.jobs.validation.outcome import ValidationOutcome


@pytest.fixture(autouse=True)
def no_pictures(request, monkeypatch):
    """Drawing takes longer than a short run. Tests that look at the files ask for `derived_files`."""
    if "derived_files" not in request.fixturenames:
        monkeypatch.setattr(ValidationOutcome, "save", lambda self, folder: None)


@pytest.fixture
def derived_files():
    return ("results.json", "results.csv", "scans.csv", "deviation.png")
