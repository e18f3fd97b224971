"""Values must be what their Parameter declares: cvxpy's rules of convexity rest on it."""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from sweep.arrays import Flags, Floats

_SIGNS = {"nonneg": np.less, "pos": np.less_equal, "nonpos": np.greater, "neg": np.greater_equal}
_ROUNDING = 1e-8  # as cvxpy's own allowance, but as a share of the numbers


def is_plain(parameter: cp.Parameter) -> bool:
    """Whether it declares no more than a sign."""
    declared = {name for name, value in parameter.attributes.items() if value}
    return type(parameter) is cp.Parameter and len(declared) < 2 and declared <= _SIGNS.keys()


def support(parameter: cp.Parameter) -> Flags | None:
    """The entries that may differ from zero, if it declares them."""
    if parameter.attributes["diag"]:
        return np.broadcast_to(np.eye(parameter.shape[-1], dtype=bool), parameter.shape)
    if parameter.sparse_idx is None:
        return None
    allowed = np.zeros(parameter.shape, bool)
    allowed[tuple(parameter.sparse_idx)] = True
    return allowed


def breaches(parameter: cp.Parameter, values: Any) -> Iterator[tuple[str, Flags]]:
    """Each declaration, with flags (cell, …) that show where values (cell, …) break it."""
    declared: dict[str, Any] = parameter.attributes
    for sign, breaks in _SIGNS.items():
        if declared[sign]:
            yield sign, breaks(values, 0)
    if is_plain(parameter):
        return
    share = max(_ROUNDING, 4 * float(np.finfo(np.result_type(values.dtype, 1.0)).eps))
    values = np.asarray(values, float)
    sizes = np.abs(np.where(np.isfinite(values), values, 0.0))
    slack = share * sizes.max(axis=tuple(range(1, values.ndim)), keepdims=True, initial=0.0)
    if declared["bounds"]:
        lower, upper = map(dense, declared["bounds"])
        outside = (values < lower - share * abs(lower)) | (values > upper + share * abs(upper))
        yield "within bounds", outside
    for kind in ("integer", "boolean"):
        if declared[kind]:
            chosen = np.full(parameter.shape, declared[kind] is True)
            if declared[kind] is not True:
                chosen[getattr(parameter, f"{kind}_idx")] = True
            whole = np.rint(values.clip(0, 1) if kind == "boolean" else values)
            yield kind, chosen & ~np.isclose(values, whole, rtol=0, atol=_ROUNDING)
    if (allowed := support(parameter)) is not None:
        name = "diag" if declared["diag"] else "zero outside its sparsity pattern"
        yield name, ~allowed & (np.abs(values) > slack)
    for kind in ("symmetric", "PSD", "NSD"):
        if declared[kind]:
            with np.errstate(invalid="ignore"):  # ∞ − ∞
                uneven = np.abs(values - values.swapaxes(-1, -2)) > slack
            yield kind if kind == "symmetric" else f"{kind}, and so symmetric", uneven
            if kind != "symmetric":
                yield kind, ~_is_semidefinite(values if kind == "PSD" else -values, share)


def _is_semidefinite(matrices: Floats, share: float) -> Flags:
    finite = np.isfinite(matrices)
    roots = np.linalg.eigvalsh(np.where(finite, matrices, 0.0))
    return finite.all(axis=(-1, -2)) & (roots[..., 0] >= -share * np.abs(roots).max(axis=-1))


def dense(value: Any) -> Any:
    return value.toarray() if hasattr(value, "toarray") else value


def held_value(parameter: cp.Parameter) -> Any:
    """Its own value, which may be sparse, or None."""
    return parameter.value if parameter.sparse_idx is None else parameter.value_sparse
