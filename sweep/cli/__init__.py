"""The command `sweep`. A command's module is imported only when it runs, so --help is quick."""

import atexit
import gc
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import NoReturn

from sweep.cli.arguments import make_parser
from sweep.errors import SweepError

DONE, NO_OPTIMUM, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 130, 141


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    arguments = make_parser().parse_args(argv)
    if argv is None:
        _own_the_process(arguments.command)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"sweep: warning: {message}")
            status = importlib.import_module(f"sweep.cli.{arguments.command}").command(arguments)
        sys.stdout.flush()
    except SweepError as error:
        say(f"sweep: {error}")
        return BAD_INPUT
    except MemoryError:
        say("sweep: out of memory; use fewer workers, or a smaller problem")
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except KeyboardInterrupt:
        if argv is None:
            _leave(arguments.command)
        raise
    return status


def _own_the_process(command: str) -> None:
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: _interrupt(command))
    # The imports make many objects and no garbage; searching them takes a good part of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _interrupt(command: str) -> NoReturn:
    """The timer leaves even if the exception is swallowed, as it is inside LLVM's callbacks."""
    threading.Timer(1.0, _leave, [command]).start()
    raise KeyboardInterrupt


def _leave(command: str) -> NoReturn:
    """At once: a normal exit would wait for the threads that are still solving."""
    go_on = " Finished chunks are kept: run the same command again, without --overwrite, to resume."
    say("\nsweep: interrupted." + go_on * (command in ("run", "robustness")))
    os._exit(INTERRUPTED)
