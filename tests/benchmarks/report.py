"""What the benchmarks share. Each is a module with a `main()` that prints Markdown."""

import os
import sys
from pathlib import Path


def data_folder():
    folder = os.environ.get("FINLINE_TEST_DATA")
    if not folder:
        sys.exit("Set FINLINE_TEST_DATA to the folder of real data")
    return Path(folder).resolve()


def print_table(title, header, rows):
    print(f"\n**{title}**\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)
