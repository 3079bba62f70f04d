"""`calts-bench theory`: cut lengths, site attenuation and nulls for any geometry."""

from typing import Annotated

import typer

from calts_bench.cli import geometry_options as shared
from calts_bench.cli.options import JsonFlag, print_json, quantity
from calts_bench.cli.tasks import Task, command


@command(Task.CALCULATE, 10)
def theory(
    context: typer.Context,
    frequency: Annotated[
        list[str] | None,
        typer.Option("--frequency", metavar="F", help="May be repeated. Default: Table 1 and the six scans."),
    ] = None,
    rx_height: shared.RxHeight = None,
    tx_height: shared.TxHeight = "2",
    distance: shared.Distance = "10",
    radius: shared.Radius = None,
    z_tx: shared.ZTx = "100",
    z_rx: shared.ZRx = "100",
    tuned: shared.Tuned = None,
    length: shared.Length = None,
    gap: shared.Gap = "0",
    section: shared.Sections = None,
    droop: shared.Droop = "0",
    tx_droop: shared.TxDroop = None,
    rx_droop: shared.RxDroop = None,
    model: shared.ModelChoice = None,
    nulls: Annotated[bool, typer.Option("--nulls", help="With --frequency: also find both nulls.")] = False,
    budget: Annotated[
        bool, typer.Option("--budget", help="Show the tolerance budgets, term by term.")
    ] = False,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(
            "--tolerance",
            metavar="NAME=VALUE",
            help="Your own tolerance in place of Table 2's, such as distance=6cm; implies --budget. "
            f"Names: {', '.join(shared.TOLERANCE_NAMES)}.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Calculate cut lengths, site attenuation and nulls.

    Bare numbers are MHz, m and ohms; a unit may be given (0.3GHz, 150cm).
    """
    from calts_bench.basics import standard
    from calts_bench.theory import listing, listing_text, progress

    geometry = shared.Geometry.from_parameters(context.params)
    if frequency:
        points = [geometry.setup(quantity("--frequency", text, "MHz")) for text in frequency]
        scans = points if nulls else []
    else:
        geometry.refuse_options_of_one_frequency()
        points = [geometry.setup(frequency_mhz) for frequency_mhz in standard.TABLE_1_RX_HEIGHT_M]
        scans = [geometry.setup(*scan) for scan in standard.FREQUENCY_SCAN_RX_HEIGHT_M.items()]
    tolerances = shared.parse_tolerances(tolerance or []) if budget or tolerance else None
    with progress.shown_on_stderr():
        document = listing.calculate(points, scans, model.value if model else None, tolerances)
    if as_json:
        print_json(document)
        for note in document["notes"]:
            typer.echo(f"Note: {note}", err=True)
    else:
        typer.echo(listing_text.render(document))
