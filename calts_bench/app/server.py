"""Serves a site's folder until the app is ended, and then makes the bench safe."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from starlette.applications import Starlette
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from calts_bench.app.access import Key, guarded, key_file
from calts_bench.app.pages import bench, imports, live, measure, report, run, site
from calts_bench.app.site_folder import SiteFolder
from calts_bench.app.tasks import Tasks
from calts_bench.app.visit import App, route
from calts_bench.console.routes import console_routes
from calts_bench.console.server import serving
from calts_bench.errors import InputError
from calts_bench.procedures.operator import Controls
from calts_bench.runner.signals import guarded_signals


@contextmanager
def served(
    folder: SiteFolder, host: str, port: int, *, new_key: bool = False, tasks: Tasks | None = None
) -> Iterator[App]:
    """However the block ends, a run is stopped first, while the phone can still show it."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="calts-bench-")))
        key = Key(scratch / "key" if folder.is_demo else key_file(folder.path))
        app = App(folder, key, scratch, tasks or Tasks())
        stack.callback(app.tasks.close)
        try:
            app.address = stack.enter_context(serving(guarded(_pages(app), key, host), host, port))
        except InputError:
            raise InputError(
                f"Cannot listen on {host!r}, port {port}. If the app is running already, open its link. "
                "Otherwise give --web-host an address of this PC, or --web-port a free port."
            ) from None
        if new_key:
            key.renew()
        stack.callback(app.measuring.close)
        yield app


def until_ended(app: App, begin: Callable[[], object]) -> list[str]:
    """For the main thread, which alone gets signals. Returns what must be said of a run that it stopped."""
    with guarded_signals(Controls()) as guard:
        try:
            with suppress(KeyboardInterrupt):
                begin()
                while True:
                    time.sleep(0.2)
        finally:
            guard.shielded = True
            stopped = app.measuring.close()
    if not stopped:
        return []
    return [
        *filter(None, (stopped.error, stopped.hazard)),
        f"The readings so far are kept in {stopped.folder}.",
    ]


def _pages(app: App) -> Starlette:
    routes: list[BaseRoute] = [
        Mount("/console", routes=console_routes(app.measuring.operator)),
        Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
        Route("/now", live.now(app)),
        Route("/stop", live.stop(app), methods=["POST"]),
    ]
    for module in (site, bench, measure, live, run, report, imports):
        routes += [route(app, *each) for each in module.ROUTES]
    return Starlette(routes=routes)
