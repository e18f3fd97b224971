"""What a run says on standard error, and its count of the work done."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from numba.core import event
from tqdm import tqdm

from sweep.store.layout import Layout


class Progress:
    def __init__(self, shown: bool) -> None:
        self.shown = shown
        self.compiling = 0.0  # seconds so far
        self._bar: Any = None

    def say(self, message: str) -> None:
        if self.shown:
            tqdm.write(message, file=sys.stderr)

    @contextmanager
    def compiling_notice(self) -> Iterator[None]:
        with event.install_listener("numba:compile", _Compiling(self.say, self._leave_out)):
            yield

    def _leave_out(self, seconds: float) -> None:
        self.compiling += seconds
        if self._bar is not None:
            self._bar.start_t += seconds
            self._bar.last_print_t += seconds

    @contextmanager
    def counting(self, layout: Layout, chunks: Sequence[int]) -> Iterator["Tally"]:
        """`chunks` are those still to do."""
        if not self.shown:
            yield Tally(layout, None, self.say)
            return
        cells = layout.cells()
        done = 0 if len(chunks) == layout.chunks else cells - sum(map(layout.cells, chunks))
        if done:
            self.say(f"{done:,} of {cells:,} cells are already done")
        pause = 0.1 if sys.stderr and sys.stderr.isatty() else 10  # a log wants few lines
        self._bar = tqdm(
            total=cells, initial=done, unit=" cells", unit_scale=True, mininterval=pause
        )
        with self._bar:
            yield Tally(layout, self._bar, self.say)


class Tally:
    """Any thread may add to it."""

    def __init__(self, layout: Layout, bar: Any, say: Callable[[str], None]) -> None:
        self._layout, self._bar, self._lock = layout, bar, threading.Lock()
        self.say, self.lps, self.by_highs = say, 0, 0

    def add(self, chunks: Sequence[int], lps: int, by_highs: int) -> None:
        with self._lock:
            self.lps += lps
            self.by_highs += by_highs
            if self._bar is not None:
                self._bar.update(sum(map(self._layout.cells, chunks)))


class _Compiling(event.Listener):
    """Compilations nest, but numba lets only one thread compile at a time."""

    def __init__(self, say: Callable[[str], None], spent: Callable[[float], None]) -> None:
        self._say, self._spent = say, spent
        self._depth, self._since = 0, 0.0

    def on_start(self, _: event.Event) -> None:
        if not self._since:
            self._say("compiling the kernel: under a minute on the first run, and cached after it")
        if not self._depth:
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        if self._depth:
            self._depth -= 1
            if not self._depth:
                self._spent(time.perf_counter() - self._since)
