"""What a run says on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event
from tqdm import tqdm


class Progress:
    def __init__(self, shown: bool) -> None:
        self.shown = shown

    def say(self, message: str) -> None:
        if self.shown:
            tqdm.write(message, file=sys.stderr)

    @contextmanager
    def compiling_notice(self) -> Iterator[None]:
        with event.install_listener("numba:compile", _Notice(self)):
            yield

    def bar(self, cells: int, done: int) -> Any:
        pause = 0.1 if sys.stderr and sys.stderr.isatty() else 10  # a log wants few lines
        return tqdm(
            total=cells,
            initial=done,
            unit=" cells",
            unit_scale=True,
            mininterval=pause,
            disable=not self.shown,
        )


class _Notice(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._said = progress, False

    def on_start(self, _: event.Event) -> None:
        if not self._said:
            self._said = True
            self._progress.say("compiling: under a minute on the first run, and cached after it")

    def on_end(self, _: event.Event) -> None:
        pass
