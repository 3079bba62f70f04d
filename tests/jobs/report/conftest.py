import pytest
from matplotlib.figure import Figure


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing the plots takes most of a report's time. Tests of its words and numbers go without."""
    blank = b'<svg xmlns="http://www.w3.org/2000/svg" width="80" height="30"/>'
    monkeypatch.setattr(Figure, "savefig", lambda figure, file, **options: file.write(blank))
