"""The parameters that text may use, wherever it stands: in a row, a table's cell or a grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sweep.model.formulas import LEVEL, LEVEL_SPELLINGS, Formula
from sweep.model.parameters import Parameters, read_parameters

_PARAMETERS: ContextVar[Parameters | None] = ContextVar("parameters", default=None)
_THE_LEVEL = dict.fromkeys(LEVEL_SPELLINGS, Formula.symbol(LEVEL))


@contextmanager
def with_parameters(given: object) -> Iterator[Parameters]:
    """None leaves those that are in scope."""
    outer = _PARAMETERS.set(parameters_in_scope() if given is None else read_parameters(given))
    try:
        yield parameters_in_scope()
    finally:
        _PARAMETERS.reset(outer)


def parameters_in_scope() -> Parameters:
    return _PARAMETERS.get() or {}


def symbols_in_scope(level: bool = True) -> dict[str, Formula]:
    """The words that stand for a crisp number of the cell."""
    return {name: Formula.symbol(name) for name in parameters_in_scope()} | (
        _THE_LEVEL if level else {}
    )
