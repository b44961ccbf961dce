"""The desktop bundle's entry point."""

import multiprocessing
import os
import sys

from finline.cli.main import main
from finline.model.folders import cache_folder

if __name__ == "__main__":
    os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder("kernels")))
    multiprocessing.freeze_support()
    sys.exit(main())
