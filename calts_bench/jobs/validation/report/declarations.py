"""What a laboratory declares of Table 2 where the run measured nothing: a figure, or a yes or no."""

from dataclasses import dataclass

from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import TABLE_2
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.settings.antennas import SIDES


@dataclass(frozen=True)
class Declaration:
    name: str
    key: str  # Of the details, for the yes or no.
    within: bool | None
    evidence: str  # Free text. It is printed, and proves nothing by itself.
    figures: tuple[str, ...]  # The tolerances that the bench file sets to other values than Table 2's.
    is_figured: bool  # It sets them all.
    is_allowed_for: bool  # One of them is wider, so the uncertainty is calculated from them.

    @property
    def is_answered(self) -> bool:
        return self.within is not None or self.is_figured


def declarations(subject: Subject) -> dict[str, Declaration]:
    details, held = subject.details, subject.bench.tolerances
    groups = {
        "dipoles": (details.dipole_evidence, ("length_rel", "short_length_m")),
        "baluns": (details.balun_evidence, ("vswr", "amplitude_db", "phase_deg")),
        "geometry": (
            details.geometry_evidence,
            ("distance_m", "tx_height_m", "rx_height_m", "frequency_rel"),
        ),
    }
    if all(subject.bench.baluns.of(side).files for side in SIDES):
        del groups["baluns"]
    found = {}
    for name, (evidence, fields) in groups.items():
        key = f"{name}_within_table_2"
        figures = tuple(field for field in fields if getattr(held, field) != getattr(TABLE_2, field))
        is_wider = any(not at_most(getattr(held, field), getattr(TABLE_2, field)) for field in figures)
        found[name] = Declaration(
            name, key, getattr(details, key), evidence, figures, figures == fields, is_wider
        )
    return found
