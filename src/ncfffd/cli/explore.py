import asyncio
import threading
import webbrowser
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ncfffd import _checks
from ncfffd.cli import flags
from ncfffd.cli.terminal import progress_bar


def run(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A design file to start from.", show_default=False),
    ] = None,
    *,
    port: Annotated[
        int | None, flags.flag("--port", "The port on 127.0.0.1 to listen on.", "any free one")
    ] = None,
    no_browser: Annotated[
        bool, flags.flag("--no-browser", "Print the address, and open no browser.")
    ] = False,
) -> None:
    """A page with sliders, in your browser.

    It needs the extra [web], and no network. Only this machine can open it. Ctrl-C ends it.

    \b
    Examples:
      ncfffd explore
      ncfffd explore design.json --port 8050 --no-browser
    """
    port = _checks.whole("--port", port or 0, 0, 65535)
    design = flags.load_saved(file)
    with progress_bar("Starting"):
        _checks.optional_module("bokeh", "web", "explore")
        from ncfffd.cli.page.server import serve
        from ncfffd.cli.page.session import Session
        from ncfffd.cli.page.settings import Saved

    def ready(address: str) -> None:
        print(f"The page is at {address} until you press Ctrl-C.", flush=True)
        if not no_browser:  # in a thread, since the call waits for some browsers to end
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    saved = Saved(file, design) if file and design else None
    asyncio.run(serve(partial(Session, saved), port, ready))
