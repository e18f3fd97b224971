"""sweep solve"""

from argparse import Namespace
from dataclasses import asdict

import pandas as pd

from sweep.cli import DONE, NO_OPTIMUM, say
from sweep.jobs.conflict import explain_infeasible
from sweep.jobs.single import Answer, solve
from sweep.jobs.stored import sample_study
from sweep.readers.study_file import read_study
from sweep.reports.formats import strict_json, text_table
from sweep.runner.progress import Progress

_MEANINGS = {
    "infeasible": "no plan satisfies the constraints",
    "unbounded": "a criterion improves without limit",
    "not_attained": "the best value is approached as x grows, and no plan reaches it",
    "bad_denominator": "the denominator's cut holds zero somewhere in the region",
    "failed": "no answer could be certified",
}
_OWN = {
    "infeasible": "this method's own LP has no point",
    "unbounded": "this method needs a ratio's range, which is infinite here",
    "not_attained": "this method's optimum is only approached",
}


def command(arguments: Namespace) -> int:
    study = read_study(arguments.study)
    with Progress(shown=True).compiling_notice():
        answer = solve(study, arguments.alpha, arguments.method, backend=arguments.backend)
    if arguments.json:
        fields = asdict(answer)
        if arguments.method != "borza":
            del fields["beta"]
        print(strict_json(fields))
    else:
        print(f"problem: {study.outline.describe()}")
        print(f"{arguments.method} at α = {arguments.alpha:g}: {_describe(answer)}")
    if answer.status == "infeasible" and answer.best is None:
        say(explain_infeasible(sample_study(study, 0).outline, arguments.alpha))
    return DONE if answer.status == "optimal" else NO_OPTIMUM


def _describe(answer: Answer) -> str:
    if answer.x is None:
        meaning = _MEANINGS[answer.status]
        if answer.best is not None:
            meaning = (
                _OWN.get(answer.status, meaning) + ". The problem has a best: try --method exact"
            )
        return f"{answer.status} ({meaning})"
    criteria = {"value": answer.value, "best": answer.best, "worst": answer.worst}
    plans = {"x": answer.x}
    verdict = {True: "efficient", False: "dominated", None: "not known to be efficient"}
    facts = f"ε = {answer.epsilon:.7g}" + (
        "" if answer.beta is None else f", β = {answer.beta:.7g}"
    )
    facts += f"; the point is {verdict[answer.efficient]} (ranking: {answer.ranking})"
    if answer.dominated_by:
        criteria["dominating value"] = answer.dominated_by.value
        plans["dominating x"] = answer.dominated_by.x
    tables = [
        pd.DataFrame(criteria, pd.Index(answer.criteria, name="criterion")),
        pd.DataFrame(plans).rename_axis("variable"),
    ]
    return "\n\n".join([f"optimal\n{facts}", *(text_table(table, digits=7) for table in tables)])
