from argparse import Namespace
from pathlib import Path
from typing import Any

from finline.cli.options import KINDS, add_tracker_options, request_of
from finline.cli.progress import Progress
from finline.model.corrections import counted
from finline.trackers.pipeline import Step


def add_command(commands: Any) -> None:
    parser = commands.add_parser("track", help="run a tracker")
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
    for kind, help in KINDS.items():
        parser = kinds.add_parser(kind, help=help, description=f"Track {help}.")
        parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT")
        parser.add_argument(
            "-o",
            "--out",
            type=Path,
            required=True,
            help="its ending picks the format; a project gains a run",
        )
        add_tracker_options(parser, kind)
        parser.set_defaults(run=run)


def run(options: Namespace) -> None:
    from finline.trackers.on_files import track_to_file

    notices: dict[str, None] = {}
    with Progress(options.inputs[0].name) as progress:

        def show(step: Step) -> None:
            progress.update(step.progress)
            notices.update(dict.fromkeys(step.notices))

        count = track_to_file(request_of(options), options.inputs, options.out, show)
        for notice in notices:  # Last, so that a failure is the only line on standard error.
            progress.say(notice)
    print(f"Wrote {counted(count)} to {options.out}")
