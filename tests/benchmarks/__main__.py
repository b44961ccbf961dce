"""Runs the named benchmarks, or all, each in a process of its own, and prints Markdown."""

import subprocess
import sys

NAMES = ("whistles", "whistle_speed", "review", "towed", "clicks", "video", "window")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}; there are {', '.join(NAMES)}")
    for name in sys.argv[1:] or NAMES:
        subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
