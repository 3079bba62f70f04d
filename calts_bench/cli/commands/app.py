"""`app`: the whole job in a browser."""

from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.lost_terminal import if_anyone_reads
from calts_bench.cli.options import LOOPBACK, WebHost
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import InputError

_USUAL_PORT = 16150  # The same each time, so that the phone's link lasts.


@command(Task.PREPARE, 5)
def app(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[FOLDER]", help="The site's folder. Default: this one.")
    ] = None,
    demo: Annotated[bool, typer.Option("--demo", help="Open a simulated site with some history.")] = False,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    web_host: WebHost = LOOPBACK,
    web_port: Annotated[
        int | None,
        typer.Option("--web-port", metavar="N", min=0, max=65535, help=f"Default: {_USUAL_PORT}."),
    ] = None,
    new_key: Annotated[bool, typer.Option("--new-key", help="Make every earlier link useless.")] = False,
) -> None:
    """Do the whole job in a browser, from the bench to the report.

    Ctrl-C ends it, and makes the bench safe.
    """
    import threading
    import webbrowser

    from calts_bench.app.demo import demo_site
    from calts_bench.app.server import served, until_ended
    from calts_bench.app.site_folder import SiteFolder

    if demo and folder:
        raise InputError("--demo makes a folder of its own, and removes it at the end. Leave out FOLDER.")
    if folder and folder.is_file():
        raise InputError(f"{folder}: this is a file. Give the folder that holds bench.toml and runs.")
    with ExitStack() as stack:
        if demo:
            site = stack.enter_context(demo_site(typer.echo))
        else:
            site = SiteFolder((folder or Path()).resolve())
            site.path.mkdir(parents=True, exist_ok=True)
        stack.enter_context(chdir(site.path))  # So defaults are those of the commands, run in that folder.
        port = (0 if demo else _USUAL_PORT) if web_port is None else web_port
        running = stack.enter_context(served(site, web_host, port, new_key=new_key))

        def begin() -> None:
            typer.echo(
                f"Site: {site.path}\nOpen: {running.link}\nKeep this window open. Ctrl-C ends the app."
            )
            if not no_browser:
                link = f"{running.address}/?key={running.key.for_one_use()}"
                threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()

        for line in until_ended(running, begin):
            with if_anyone_reads():
                typer.echo(line)
