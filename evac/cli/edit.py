"""`evac edit`."""

import logging
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from evac.cli.output import note, say


def edit(
    file: Annotated[
        Path, typer.Argument(help="A building file, a plan, or the name of a new file.")
    ] = Path("building.yaml"),
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    plugins: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder of plugin files.")
    ] = None,
) -> None:
    """Draw or mend a building in the browser, fill it and run it. Ctrl-C stops."""
    from evac.editor.server import Server
    from evac.editor.session import Session

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    session = Session(file, plugins)
    server = Server(session, port)
    say(server.address)
    print(end="", flush=True)
    note("note", [f"editing {session.store.path}. Ctrl-C stops"])
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    server.serve()
    if session.job:
        session.job.cancel(wait=5)
    if session.store.flags["unsaved"]:
        note("warning", [f"the last changes were not saved to {session.store.path}"])
