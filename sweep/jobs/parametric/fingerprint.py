"""A digest of a cvxpy problem that is the same in any process, whatever ids its parts have."""

import hashlib
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from sweep.jobs.parametric.evaluation import name_of
from sweep.jobs.parametric.plain import arguments, inner_expressions

_NODES = (cp.Expression, cp.Constraint, cp.Problem, cp.Minimize, cp.Maximize)


def digest(*items: object) -> str:
    """Of numbers, arrays, text, problems and lists of these. A parameter's value is left out."""
    return _Reader().digest(items).hex()[:32]


class _Reader:
    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, bytes]] = {}  # the node is kept so that its id stays its
        self._leaves: dict[int, int] = {}  # in order of appearance

    def digest(self, item: Any) -> bytes:
        if not isinstance(item, _NODES):
            return _hash(self._plain(item))
        if id(item) not in self._known:
            self._known[id(item)] = item, self.digest([name_of(item), *self._parts(item)])
        return self._known[id(item)][1]

    def _parts(self, node: Any) -> list[Any]:
        if isinstance(node, cp.Constant):
            return [node.value]
        if isinstance(node, cp.Variable | cp.Parameter):
            declared = [(name, value) for name, value in node.attributes.items() if value]
            return [self._leaves.setdefault(node.id, len(self._leaves)), node.shape, declared]
        settings = [] if isinstance(node, cp.Problem) else node.get_data() or []
        if isinstance(node, cp.Constraint):
            settings = settings[:-1]  # its id
        return [arguments(node), inner_expressions(node), settings]

    def _plain(self, item: Any) -> Iterator[bytes]:
        if isinstance(item, list | tuple):
            yield from map(self.digest, item)
        elif sp.issparse(item):
            matrix = sp.coo_array(item, copy=True)
            matrix.sum_duplicates()
            yield self.digest([matrix.shape, *matrix.coords, matrix.data])
        elif isinstance(item, np.ndarray | np.number | int | float):
            yield repr(np.shape(item)).encode()
            yield np.asarray(item, "<f8").tobytes()
        else:  # the text of a plain object would hold its address
            plain = type(item).__repr__ is object.__repr__
            yield (type(item).__name__ if plain else repr(item)).encode()


def _hash(parts: Iterator[bytes]) -> bytes:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part)
    return hashed.digest()
