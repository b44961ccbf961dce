"""The commands that open the window."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from finline.model.errors import FinlineError

SCREENSHOT = "save a picture of the window once it is drawn, and exit; needs no display"


def add_command(commands: Any) -> None:
    parser = commands.add_parser("open", help="open projects, media or tracks (the default)")
    parser.add_argument("files", nargs="*", metavar="FILE")
    parser.add_argument("--screenshot", type=Path, metavar="PNG", help=SCREENSHOT)
    parser.set_defaults(run=open_files)


def open_files(arguments: Namespace) -> None:
    from finline.gui.app import has_display, run_window
    from finline.gui.window import MainWindow

    if not (has_display() or arguments.screenshot):
        raise FinlineError("There is no display for the window; --screenshot PNG needs none")

    def start(window: MainWindow) -> None:
        if arguments.files:
            window.open_requested.emit(arguments.files)

    run_window(start, arguments.screenshot)
