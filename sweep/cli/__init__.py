"""The command `sweep`. A command's module is imported only when it runs, so --help is quick."""

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from sweep.cli.arguments import make_parser
from sweep.errors import SweepError

DONE, NO_OPTIMUM, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 130, 141


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    arguments = make_parser().parse_args(argv)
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
        go_on = " Finished chunks are kept: run the same command again to resume."
        say("\nsweep: interrupted." + go_on * (arguments.command == "run"))
        if argv is None:  # a normal exit would wait for the threads that are still solving
            os._exit(INTERRUPTED)
        return INTERRUPTED
    return status
