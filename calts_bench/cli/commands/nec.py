"""`calts-bench nec`: one point as a NEC-2 input deck."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.basics.options import quantity
from calts_bench.cli import geometry_options as shared
from calts_bench.cli.options import JsonFlag
from calts_bench.cli.output import print_json
from calts_bench.cli.tasks import Task, command


@command(Task.CALCULATE, 20)
def nec(
    context: typer.Context,
    frequency: Annotated[str, typer.Option("--frequency", metavar="F", help="The point's frequency.")],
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
    polarisation: shared.PolarisationChoice = shared.PolarisationName.horizontal,
    model: shared.ModelChoice = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="A new file. Default: standard output.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Export one point as a deck for your own NEC-2.

    SA is -20 log10 of the one current that NEC prints. The options are those of `theory`.
    """
    from calts_bench.errors import InputError
    from calts_bench.theory import listing, progress
    from calts_bench.theory.nec import nec_deck

    setup = shared.Geometry.from_parameters(context.params).setup(quantity("--frequency", frequency, "MHz"))
    with progress.shown_on_stderr():
        document = listing.calculate([setup], [], model.value if model else None, None)
        point = document["points"][0]
        deck = nec_deck(setup, point["model"])
    if out is not None:
        try:
            with out.open("x", encoding="ascii") as file:
                file.write(deck)
        except FileExistsError:
            raise InputError(f"{out} exists already. Choose another name for --out.") from None
    if as_json:
        print_json(document | {"deck": deck})
    elif out is None:
        typer.echo(deck, nl=False)
    for note in document["notes"]:
        typer.echo(f"Note: {note}", err=True)
    written = f"Wrote {out}. " if out else ""
    typer.echo(
        f"{written}The {point['model']} model gives SA = {point['sa_db']:.2f} dB, "
        f"which is a current of {10 ** (-point['sa_db'] / 20):.4e} A in NEC's output.",
        err=True,
    )
