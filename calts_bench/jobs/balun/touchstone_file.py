"""A measured balun as a Touchstone 1 file."""

from collections.abc import Sequence

from calts_bench.analysis.threeport import ThreePort
from calts_bench.readers.touchstone.balun import DISAGREEMENT_MARK
from calts_bench.readers.touchstone.networks import SIMULATED_MARK


def touchstone_text(three_port: ThreePort, comments: Sequence[str], disagreement: float | None) -> str:
    """Numbers keep every digit, so that the file gives the same verdict as the run."""
    comments = [*comments, "The first port is unbalanced; the other two are the feed terminals A and B."]
    if three_port.simulated:
        comments.insert(0, f"{SIMULATED_MARK}: SIMULATED. No real balun was measured.")
    if disagreement is not None:
        comments.append(f"{DISAGREEMENT_MARK} {disagreement:.12f} between the reflections measured twice")
    lines = ["! " + " ".join(comment.split()).encode("ascii", "replace").decode() for comment in comments]
    lines.append("# MHz S RI R 50")
    for frequency_mhz, matrix in zip(three_port.frequency_mhz.tolist(), three_port.s.tolist(), strict=True):
        for lead, row in zip((repr(frequency_mhz), "", ""), matrix, strict=True):
            lines.append(f"{lead:<12}" + "".join(f" {value.real!r} {value.imag!r}" for value in row))
    return "\n".join(lines) + "\n"
