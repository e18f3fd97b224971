"""How this package calls numba: `kernel` for what Python calls, `inline` and `routine` below it.

Compiled code allocates nothing, so it is built without numba's reference counting, which would
otherwise cost more than the arithmetic on a small LP.
"""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import compiler, compiler_machinery, lowering, typed_passes

from sweep.errors import SweepError
from sweep.records import Record, vouch_for

Function = TypeVar("Function", bound=Callable[..., Any])


class _Lower(lowering.Lower):
    """numba optimises each function again inside each of its callers, unrolling what it has already
    unrolled. Loops over records are written in lanes and gain nothing from that, so LLVM is told to
    keep them small, and to leave a `routine` a call. That divides the time to compile by four."""

    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        internal = self.flags.no_cpython_wrapper
        if internal or any(isinstance(kind, Record) for kind in description.argtypes):
            self.function.attributes.add("optsize")
            if not self.flags.forceinline:
                self.function.attributes.add("noinline")
        words = self.call_conv.get_arguments(self.function)
        starts = 0
        for kind in description.argtypes:
            if isinstance(kind, Record):
                vouch_for(self.context, words[starts])
            starts += len(self.context.get_arg_packer([kind]).argument_types)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "sweep_lowering"
    lowering_class = _Lower


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        steps = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, about)
            for step, about in steps.passes
        ]
        steps.finalize()
        return [steps]


_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "pipeline_class": _Compiler,
}
_INTERNAL = {**_OPTIONS, "no_cpython_wrapper": True}
_CONSTANTS = ("status", "tolerances")
_COMPILED = re.compile(r"sweep\.jit|numba")


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _once_a_type(numba.jit(forceinline=False, **_INTERNAL)(function))


def inline(function: Function) -> Function:
    """A `routine` so short or so hot that a call would show."""
    return _once_a_type(numba.jit(forceinline=True, **_INTERNAL)(function))


def _once_a_type(dispatcher: Any) -> Any:
    """numba would compile a function anew for each constant that it is called with."""
    if hasattr(dispatcher, "get_call_template"):  # it is plain Python under NUMBA_DISABLE_JIT
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, named: template(
            tuple(map(numba.types.unliteral, args)), named
        )
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, _refuse)
    # numba notices a change to the function's own file only. The name, which keys the cache, is
    # made to follow the files that it may have inlined.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))
    try:
        return _once_a_type(numba.jit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return _once_a_type(numba.jit(**_OPTIONS)(function))


def _refuse(*_: object) -> NoReturn:
    raise SweepError(
        "NUMBA_DISABLE_JIT is set, but the solver exists only as compiled code; unset it"
    )


@functools.cache
def _digest(path: Path) -> str:
    """Of a file and, in turn, of the compiled files and the constants that it imports."""
    source, package = path.read_text("utf-8"), Path(__file__).parent
    for module, names in re.findall(r"^from sweep\.([\w.]+) import (.*)", source, re.MULTILINE):
        place = package.joinpath(*module.split("."))
        for name in [place / name for name in names.split(", ")] if place.is_dir() else [place]:
            imported = name.with_suffix(".py")
            if imported.stem in _CONSTANTS or _COMPILED.search(imported.read_text("utf-8")):
                source += _digest(imported)
    return hashlib.sha256(source.encode()).hexdigest()[:8]
