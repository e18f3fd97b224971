"""sweep solve"""

from argparse import Namespace
from dataclasses import asdict
from typing import Any

from sweep.cli import DONE, NO_OPTIMUM, say
from sweep.jobs.conflict import explain_infeasible
from sweep.jobs.single import solve
from sweep.jobs.solved import Answer
from sweep.jobs.stored import sample_study
from sweep.methods.table import METHODS
from sweep.readers.study_file import read_study
from sweep.reports.formats import strict_json
from sweep.runner.progress import Progress


def command(arguments: Namespace) -> int:
    study = read_study(arguments.study).given(dict(arguments.set)).single()
    named = [name for text in arguments.method or ["borza"] for name in _names(text, study.methods)]
    with Progress(shown=True).compiling_notice():
        answers = solve(
            study, arguments.alpha, list(dict.fromkeys(named)), backend=arguments.backend
        )
    first, *others = answers.values()
    if arguments.json:
        by_method = {name: _fields(answer) for name, answer in answers.items()}
        print(strict_json(by_method if others else _fields(first)))
    else:
        print(f"problem: {study.outline.describe()}", answers, sep="\n")
    if first.status == "infeasible" and first.best is None:
        say(explain_infeasible(sample_study(study, 0).outline, arguments.alpha))
    return DONE if any(answer.status == "optimal" for answer in answers.values()) else NO_OPTIMUM


def _names(text: str, own: Any) -> list[str]:
    if text in METHODS:
        return [text]
    return list(own) if text == "all" else [name.strip() for name in text.split(",")]


def _fields(answer: Answer) -> dict[str, Any]:
    fields = asdict(answer)
    if answer.method != "borza":
        del fields["beta"]
    return fields
