# PyInstaller's recipe: python packaging/run.py bundle
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

HERE = Path(SPECPATH)
ROOT = HERE.parent

analysis = Analysis(
    [str(HERE / "start.py")],
    pathex=[str(ROOT / "app")],
    datas=[
        (str(ROOT / "resources"), "finline/resources"),
        (str(HERE / "finline.desktop"), "."),
        *copy_metadata("finline"),
        *collect_data_files("pyqtgraph", includes=["colors/maps/*"]),
    ],
    # Pipelines are imported by name, and PyOpenGL finds its platform at run time.
    hiddenimports=[*collect_submodules("finline"), *collect_submodules("OpenGL.platform")],
    excludes=["distributed", "dask", "matplotlib", "mypy", "pytest", "tkinter", "pyqtgraph.examples"],
    # numba caches a kernel only if its source is a file.
    module_collection_mode={"finline": "py"},
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="finline",
    icon=str(HERE / "finline.ico"),
)
COLLECT(program, analysis.binaries, analysis.datas, name="finline")
