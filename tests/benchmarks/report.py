"""What the benchmarks share. Each is a module that prints Markdown when it is run."""

import os
import subprocess
import sys
import time
from pathlib import Path

SCORE_TITLES = ["Precision", "Recall", "Coverage", "Fragments", "Deviation"]
# The peak that the system reports for a child includes its parent's size, so ask the child.
MEASURED_RUN = """
import sys
from finline.cli.main import main
status = main(sys.argv[1:])
print([line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line][0])
sys.exit(status)
"""


def data_folder():
    folder = os.environ.get("FINLINE_TEST_DATA")
    if not folder:
        sys.exit("Set FINLINE_TEST_DATA to the folder of real data")
    return Path(folder).resolve()


def print_table(title, header, rows):
    rows = list(rows)
    print(f"\n**{title}**\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |", flush=True)


def score_cells(score, scale=1.0, unit="Hz", digits=0):
    shares = [f"{value:.1%}" for value in (score.precision, score.recall, score.coverage)]
    cells = [*shares, f"{score.fragmentation:.2f}", f"{score.deviation * scale:.{digits}f} {unit}"]
    return ["–" if "nan" in cell else cell for cell in cells]


def timed(work, repeats=1):
    """The shortest time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_mb(*arguments):
    """Of a `finline` command. Linux only."""
    command = [sys.executable, "-c", MEASURED_RUN, *map(str, arguments)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return round(int(output.split()[-1]) / 1024)


def write_repeated(path, samples, rate_hz, times):
    import soundfile

    with soundfile.SoundFile(path, "w", rate_hz, samples.shape[1], "PCM_16") as file:
        for _ in range(times):
            file.write(samples)
    return path
