"""`stop`: make the bench safe, whatever came before."""

from typing import TYPE_CHECKING

import typer

from calts_bench.cli.options import BenchFile, JsonFlag, human_console, print_json
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError, InstrumentError

if TYPE_CHECKING:
    from calts_bench.runner.securing import Secured


@command(Task.VALIDATE, 25)
def stop(bench_file: BenchFile, as_json: JsonFlag = False) -> None:
    """Turn RF off and stop the mast, now.

    It needs no run folder, and ends any run that is using the bench.
    """
    from rich.text import Text

    from calts_bench.console.screen import ALARM_STYLE, Screen
    from calts_bench.procedures.live_state import LiveState
    from calts_bench.procedures.safety.safe_state import WARNINGS
    from calts_bench.runner.stopping import bench_to_stop, hazard_roles, stop_bench

    bench = bench_to_stop(bench_file)
    if not hazard_roles(bench):
        raise InputError(
            f"{bench_file}: it gives no address for a generator, VNA or mast, so nothing was stopped. "
            "Switch RF off and stop the mast at the instruments."
        )
    live = LiveState()
    with Screen(human_console(as_json), live).running() as screen:
        results = stop_bench(bench, live, lambda secured: screen.print(Text(_finding(secured))))
        unconfirmed = [secured.role for secured in results if not secured.is_safe]
        for warning in dict.fromkeys(WARNINGS[role] for role in unconfirmed):
            screen.print(Text(warning, ALARM_STYLE))
        if not unconfirmed:
            screen.print(Text("The bench is safe.", "bold green"))
    if as_json:
        rows = [{"role": each.role, "safe": each.is_safe, "message": _finding(each)} for each in results]
        print_json({"safe": not unconfirmed, "instruments": rows})
    raise typer.Exit(InstrumentError.exit_code if unconfirmed else 0)


def _finding(secured: "Secured") -> str:
    if not secured.is_safe:
        return f"NOT CONFIRMED: {secured.error}"
    return "mast: stopped." if secured.role == "mast" else f"{secured.role}: RF is off."
