"""`calts-bench theory`: cut lengths, site attenuation and nulls for any geometry."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from calts_bench.basics.options import quantity
from calts_bench.cli import geometry_options as shared
from calts_bench.cli.options import JsonFlag
from calts_bench.cli.output import print_json
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

if TYPE_CHECKING:
    from calts_bench.basics.standard import Tolerances

_NSA_OPTIONS = ("nsa", "frequency", "polarisation", "distance", "tx_height", "rx_height", "as_json")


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
    polarisation: shared.PolarisationChoice = shared.PolarisationName.horizontal,
    model: shared.ModelChoice = None,
    nsa: Annotated[
        bool,
        typer.Option("--nsa", help="Normalised site attenuation instead. --rx-height is then LOW:HIGH."),
    ] = False,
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
    """Calculate cut lengths, site attenuation, nulls and NSA.

    Bare numbers are MHz, m and ohms; a unit may be given (0.3GHz, 150cm).
    """
    from calts_bench.basics import standard
    from calts_bench.theory import listing, listing_text

    frequencies_mhz = [quantity("--frequency", text, "MHz") for text in frequency or ()]
    if nsa:
        _refuse_dipole_options(context)
        scan = shared.scan_geometry(polarisation, distance, tx_height, rx_height)
        document = listing.calculate_nsa(scan, frequencies_mhz or list(standard.TABLE_1_RX_HEIGHT_M))
    else:
        geometry = shared.Geometry.from_parameters(context.params)
        tolerances = shared.parse_tolerances(tolerance or []) if budget or tolerance else None
        document = _dipole_listing(geometry, frequencies_mhz, model, tolerances, nulls=nulls)
    if as_json:
        print_json(document)
        for note in document["notes"]:
            typer.echo(f"Note: {note}", err=True)
    else:
        typer.echo(listing_text.render_nsa(document) if nsa else listing_text.render(document))


def _dipole_listing(
    geometry: shared.Geometry,
    frequencies_mhz: list[float],
    model: shared.ModelName | None,
    tolerances: "Tolerances | None",
    *,
    nulls: bool,
) -> dict[str, Any]:
    from calts_bench.basics import standard
    from calts_bench.theory import listing

    if frequencies_mhz:
        points = [geometry.setup(frequency_mhz) for frequency_mhz in frequencies_mhz]
        scans = points if nulls else []
    else:
        geometry.refuse_options_of_one_frequency()
        points = [geometry.setup(frequency_mhz) for frequency_mhz in standard.TABLE_1_RX_HEIGHT_M]
        scans = [geometry.setup(*scan) for scan in standard.FREQUENCY_SCAN_RX_HEIGHT_M.items()]
    return listing.calculate(points, scans, model.value if model else None, tolerances)


def _refuse_dipole_options(context: typer.Context) -> None:
    for option in context.command.params:
        given = context.params[option.name or ""]
        if option.name not in _NSA_OPTIONS and given and given != option.default:
            raise InputError(f"{option.opts[0]}: NSA does not depend on the antennas. Leave it out.")
