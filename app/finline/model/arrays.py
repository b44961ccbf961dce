"""Array types, and the typed way to compile an inner loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Array = NDArray[Any]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with numba, cached on disk, and free of the GIL so that the window stays live."""
    import numba  # Slow to import, and the window must open without it.

    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be regrouped, which lets it take several numbers at a time."""
    import numba

    freedoms = {"reassoc", "contract", "arcp", "nsz", "nnan"}
    compiled = numba.njit(nogil=True, cache=True, error_model="numpy", fastmath=freedoms)
    return cast(Function, compiled(function))
