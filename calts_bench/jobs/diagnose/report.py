"""The diagnosis as an appendix of the validation report."""

from collections.abc import Iterator

from calts_bench.jobs.diagnose import text, wording
from calts_bench.jobs.diagnose.plots import diagnosis_figure
from calts_bench.jobs.diagnose.results import Diagnosis
from calts_bench.output.documents.model import Block, Bullets, Chapter, Heading, Paragraph, table
from calts_bench.output.plotting import picture

TITLE = "Diagnosis (informative)"
_METHOD = (
    "Each known cause was tried in all plausible sizes. The share explained is that of the squared "
    "deviations, each in units of its scatter on a good site."
)


def appendix(diagnosis: Diagnosis) -> Chapter:
    return Chapter("", TITLE, list(_blocks(diagnosis)), new_page=True)


def _blocks(diagnosis: Diagnosis) -> Iterator[Block]:
    yield Paragraph(wording.headline(diagnosis))
    yield Paragraph(" ".join([text.CAUTION, _METHOD, *text.basis(diagnosis.seen)]))
    rows = [[cell.replace("-", "−") for cell in row] for row in text.ranking_rows(diagnosis)]
    yield table("Causes, best first", "lrrw", text.HEADINGS, rows)
    caption = "Measured deviations, and those that each cause would give; shaded where its phase is unknown"
    yield picture(caption, lambda: diagnosis_figure(diagnosis))
    for title, lines in text.advice_lists(diagnosis):
        yield Heading("", title)
        yield Bullets(lines)
