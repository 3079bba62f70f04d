"""A cited chain run, as part of a validation's report."""

from collections.abc import Iterator

from calts_bench.jobs.chain import text
from calts_bench.jobs.chain.evidence import Cited, cited_run, objections, receiver_uncertainty_db
from calts_bench.jobs.chain.model import TITLES
from calts_bench.jobs.chain.plots import chain_figure
from calts_bench.jobs.chain.readings import Attenuator
from calts_bench.output.accounts import account_blocks
from calts_bench.output.documents.model import (
    NO_VALUE,
    Block,
    Bullets,
    Facts,
    Heading,
    Paragraph,
    Symbols,
    Text,
    Toned,
    status,
    table,
)
from calts_bench.output.plotting import picture
from calts_bench.output.terminal import marked
from calts_bench.record.accounts import calibration_accounts
from calts_bench.record.replay import Record


def evidence_blocks(record: Record) -> list[Block]:
    cited = cited_run(record.bench)
    return list(_blocks(record, cited)) if cited else []


def _blocks(record: Record, cited: Cited) -> Iterator[Block]:
    results = cited.results
    yield Heading("", "Check of the measuring chain (4.4.2.8, 4.4.2.9)")
    if reasons := objections(record, cited):
        yield Paragraph(Toned(f"This check is no evidence for the validation: {'; '.join(reasons)}.", "fail"))
    else:
        yield Paragraph("The chain passed this check with the instruments and settings of the validation.")
    units = [f"{unit['vendor']} {unit['model']} {unit['serial']}".strip() for unit in cited.units.values()]
    measured_db = results.receiver_uncertainty_db
    yield Facts(
        [
            ("Run, kept whole in this journal", f"{cited.name}, of {cited.day}"),
            ("Result", marked(results.verdict.upper(), results.simulated)),
            ("Instruments", "\n".join(units) or NO_VALUE),
            ("Attenuator's calibration", Attenuator.of(cited.record.bench).table.name),
            (Symbols("ΔSA_r, measured"), NO_VALUE if measured_db is None else f"{measured_db:.3f} dB"),
            (Symbols("ΔSA_r, taken for the receiver"), f"{receiver_uncertainty_db(record.bench):.3f} dB"),
        ]
    )
    rows: list[tuple[Text, ...]] = [
        (
            TITLES[check.name],
            *(cell.replace("-", "−") or NO_VALUE for cell in text.figures(check)),
            status(check.status),
        )
        for check in results.checks
    ]
    yield table("The worst value of each check", "wrrrl", text.HEADINGS, rows)
    yield from account_blocks(calibration_accounts(cited.record.bench))
    if remarks := text.remarks(results):
        yield Bullets(remarks)
    if any(check.samples for check in results.checks):
        yield picture("The measuring chain against its limits", lambda: chain_figure(results))
