"""sweep new"""

import re
import shlex
from argparse import Namespace
from pathlib import Path

from sweep import validate
from sweep.cli import DONE, say
from sweep.errors import SweepError


def command(arguments: Namespace) -> int:
    path = validate.path(arguments.name.removesuffix(".toml") + ".toml")
    text = Path(__file__).with_name("template.toml").read_text("utf-8")
    if arguments.source is not None:
        text = _with_problem(text, arguments.source)
    try:
        with path.open("xb") as file:
            file.write(text.encode())
    except FileExistsError:
        raise SweepError(f"{path} already exists; choose another name") from None
    except OSError as error:
        raise SweepError(f"{path}: cannot be written: {error.strerror}") from None
    print(path)
    say(f"Edit it, and then: sweep run {shlex.quote(str(path))}")
    return DONE


def _with_problem(template: str, source: str) -> str:
    """The template, with the problem of a file, or of a study, in place of its own."""
    from sweep.model.problem import Problem  # slow to import
    from sweep.readers.problem_table import problem_from_file
    from sweep.readers.study_file import is_data_file, read_study
    from sweep.readers.study_text import problem_text, study_text

    if is_data_file(validate.path(source)):
        problem = problem_from_file({"file": source}, Path())
    elif isinstance((study := read_study(source)).problem, Problem):
        problem = study.problem
        if study.perturb or study.quoted:
            say(f"Only the problem of {source} is taken, without its samples or quoted answers.")
    else:
        return study_text(study)
    rest = template[template.index("[sweep]") :]
    if len(problem.ratios) > 1:
        rest = re.sub("methods = .*", 'methods = ["borza", "exact"]', rest)
    return f"{template.partition('[problem]')[0]}{problem_text(problem)}\n{rest}"
