"""Fast, certified parametric sweeps. The public names are in __init__.pyi; all else may change."""

import lazy_loader

from sweep.version import __version__ as __version__

# Each is imported on first use: cvxpy alone takes a second, and `sweep --help` needs none of them.
__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]


def __dir__() -> list[str]:
    return sorted(__all__)
