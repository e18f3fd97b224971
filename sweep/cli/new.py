"""sweep new"""

import shlex
from argparse import Namespace
from pathlib import Path

from sweep import validate
from sweep.cli import DONE, say
from sweep.errors import SweepError


def command(arguments: Namespace) -> int:
    path = validate.path(arguments.name.removesuffix(".toml") + ".toml")
    try:
        with path.open("xb") as file:
            file.write(Path(__file__).with_name("template.toml").read_bytes())
    except FileExistsError:
        raise SweepError(f"{path} already exists; choose another name") from None
    except OSError as error:
        raise SweepError(f"{path}: cannot be written: {error.strerror}") from None
    print(path)
    say(f"Edit it, and then: sweep run {shlex.quote(str(path))}")
    return DONE
