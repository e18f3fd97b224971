"""What a kind of result must supply to `sweep summary` and `sweep report`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
import xarray as xr

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Options:
    """What the reader asked for."""

    path: str = "RESULT"
    alpha: Sequence[float] | None = None
    by: Sequence[str] | None = None
    baseline: str | None = None
    tolerance: float = 0.01
    share: float = 0.95
    worst: int = 5

    @property
    def by_but_alpha(self) -> Sequence[str] | None:
        """For what spans the levels."""
        return self.by and [dim for dim in self.by if dim != "alpha"]


class Table(NamedTuple):
    heading: str
    about: str  # how to read it
    make: Callable[[], pd.DataFrame]


class Picture(NamedTuple):
    about: str
    draw: Callable[..., "Axes"]  # takes the keywords that every plot does
    wide: bool = False


class Kind(NamedTuple):
    command: str  # that makes such a result
    terms: Mapping[str, str]  # its words, for a reader who is new to them
    tables: Callable[[xr.Dataset, Options], dict[str, Table]]
    findings: Callable[[xr.Dataset, Mapping[str, pd.DataFrame], Options], list[str]]
    pictures: Callable[[xr.Dataset, Options], Iterator[Picture]]


def readable_parts(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The relative columns go beneath the others, to fit a terminal or a page."""
    relative = table.filter(like="relative_")
    return [part for part in (table.drop(columns=relative.columns), relative) if not part.empty]
