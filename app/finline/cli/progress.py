"""What a command tells the terminal while it works."""

import shutil
import sys
import time
from typing import Self

REDRAW_S = 0.1
BAR_WIDTH = 24


class Progress:
    """A bar on standard error that leaves no trace, and is not drawn into a pipe or a log."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._started = time.monotonic()
        self._drawn_at = -REDRAW_S
        self._width = 0
        self._said: set[str] = set()

    def __enter__(self) -> Self:
        self.update(0.0)
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def update(self, fraction: float) -> None:
        elapsed_s = time.monotonic() - self._started
        if elapsed_s - self._drawn_at < REDRAW_S:
            return
        self._drawn_at = elapsed_s
        fraction = min(max(fraction, 0.0), 1.0)
        line = f"[{'#' * round(fraction * BAR_WIDTH):{BAR_WIDTH}}] {fraction:4.0%}"
        if fraction > 0 and elapsed_s > 3:
            minutes, seconds = divmod(round(elapsed_s * (1 - fraction) / fraction), 60)
            line += f" {minutes}:{seconds:02} left"
        self._draw(f"{line}  {self._title}")

    def say(self, notice: str) -> None:
        """Print a line that stays, once however often it is said."""
        if notice not in self._said:
            self._said.add(notice)
            self._draw("")
            print(notice, file=sys.stderr)

    def _draw(self, line: str) -> None:
        if sys.stderr and sys.stderr.isatty():
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = len(line)
