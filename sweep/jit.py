"""How this package calls numba: `kernel` for what Python calls, `inline` and `routine` below it.

Compiled code allocates nothing, so it is built without numba's reference counting, which would
otherwise cost more than the arithmetic on a small LP.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True}


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.jit(**_INTERNAL)(function))


def inline(function: Function) -> Function:
    """A `routine` so short or so hot that a call would show."""
    compiled = numba.jit(forceinline=True, **_INTERNAL)(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba notices a change to the function's own file only. The name, which keys the cache, is
    # made to follow the files that it may have inlined.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, numba.jit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(Function, numba.jit(**_OPTIONS)(function))


@functools.cache
def _digest(folder: Path) -> str:
    shared = [Path(__file__).with_name(name) for name in ("jit.py", "status.py", "tolerances.py")]
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    compiled = [source for source in sources if b"sweep.jit" in source or b"numba" in source]
    return hashlib.sha256(b"".join(compiled + [p.read_bytes() for p in shared])).hexdigest()[:8]
