"""sweep show"""

from argparse import Namespace

from sweep.cli import DONE, say
from sweep.model import printing
from sweep.model.families import Family
from sweep.model.samples import Samples
from sweep.readers.study_file import read_study


def command(arguments: Namespace) -> int:
    study = read_study(arguments.study).given(dict(arguments.set))
    if isinstance(problem := study.problem, Family):
        problem = Samples(study).problem(0)
        say("each sample of a family is a new problem; this is sample 0")
    elif arguments.set:
        problem = study.outline
    print(printing.latex(problem) if arguments.format == "latex" else printing.text(problem))
    return DONE
