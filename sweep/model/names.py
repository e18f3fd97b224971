"""A problem's variables, by any of their spellings."""

from collections.abc import Iterable

from sweep.errors import SweepError, shorten, unknown
from sweep.model import limits
from sweep.model.spelling import key


def check_name(name: object, what: str) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable() or len(name) > 255:
        raise SweepError(
            f"the name of a {what} is 1 to 255 printable characters: {shorten(name)!r}"
        )


class Variables:
    """Columns in order of first use, or only the declared ones if any are."""

    def __init__(self, declared: Iterable[str] | None = None) -> None:
        self.names: list[str] = []
        self._by_spelling: dict[str, int] = {}
        self._by_key: dict[str, int] = {}
        self.closed = False
        declared = None if declared is None else list(declared)
        limits.check_limit(len(declared or ()), limits.VARIABLES, "variables")
        for expected, name in enumerate(declared or ()):
            check_name(name, "variable")
            if self.column(name) != expected:
                raise SweepError(f"the variable {name!r} is listed twice")
        self.closed = declared is not None

    def __contains__(self, name: str) -> bool:
        column = self._by_key.get(key(name).casefold())
        return column is not None and key(self.names[column]) == key(name)

    def column(self, name: str) -> int:
        if name not in self._by_spelling:
            self._by_spelling[name] = self._find(name)
        return self._by_spelling[name]

    def _find(self, name: str) -> int:
        exact = key(name)
        column = self._by_key.get(exact.casefold())
        if column is None:
            if self.closed:
                raise unknown("variable", name, self.names)
            check_name(name, "variable")
            limits.check_limit(len(self.names) + 1, limits.VARIABLES, "variables")
            column = self._by_key[exact.casefold()] = len(self.names)
            self.names.append(name)
        elif key(self.names[column]) != exact:
            raise SweepError(f"{name!r} and {self.names[column]!r} differ only in case; use one")
        return column
