from typing import Any

import numba


def inner_kernel(function: Any) -> Any:
    return numba.njit(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")(function)
