"""sweep robustness"""

from argparse import Namespace
from pathlib import Path
from textwrap import fill

from sweep import validate
from sweep.cli import say
from sweep.cli.summary import exit_status, readable
from sweep.errors import at
from sweep.jobs.robustness import Robustness, options_of, with_samples
from sweep.jobs.run import choose_methods
from sweep.jobs.stored import study_of
from sweep.readers.study_file import read_study
from sweep.reports.contents import Options
from sweep.reports.formats import grid
from sweep.reports.robustness import ROBUSTNESS
from sweep.runner.runner import execute
from sweep.store.header import job_of
from sweep.store.loading import ENDINGS, read_result


def command(arguments: Namespace) -> int:
    job, path = _job_and_output(arguments)
    study = job.sweep.study
    if study.samples > 1 and not (study.is_family or study.perturb or job.realise):
        say("the study has no [perturb] table, so all its samples are the same; try --realise")
    ds = execute(
        job,
        workers=arguments.workers,
        output=path,
        overwrite=arguments.overwrite,
        scheduler=arguments.scheduler,
        progress=True,
    ).dataset
    table = ROBUSTNESS.tables(ds, Options())["plans"]
    frame = table.make()
    if frame["samples"].any():
        print(*filter(None, [readable(table, frame), grid(frame).footnote]), sep="\n", end="\n\n")
    sentences = ROBUSTNESS.findings(ds, {"plans": frame}, Options())
    print(*(fill(sentence, 100) for sentence in sentences), sep="\n", end="\n\n")
    print(f"problem: {study.outline.describe()}")
    if training := options_of(ds)[0]:
        print(f"minimax: fitted on samples 0 to {training:,}")
    print(f"dataset: {path}")
    if not arguments.no_plot:
        from sweep.cli.plot import save_robustness  # matplotlib is slow to import

        save_robustness(ds, path.with_suffix(".png"))
        print(f"plot:    {path.with_suffix('.png')}")
    return exit_status(ds)


def _job_and_output(arguments: Namespace) -> tuple[Robustness, Path]:
    """A result stands for its study. One of this command is its own output, with its options."""
    path = validate.path(arguments.study, "a study")
    training, realise = arguments.training, arguments.realise
    if path.suffix in ENDINGS:
        with read_result(path) as ds, at(path):
            study = study_of(ds)
            if job_of(ds) == Robustness.name:
                stored, realised = options_of(ds)
                training, realise = stored if training is None else training, realise or realised
            else:
                path = path.with_stem(f"{path.stem}-{'realised' if realise else 'robustness'}")
    else:
        study = read_study(arguments.study)
        path = Path(f"{study.name}-{'realised' if realise else 'robustness'}.nc")
    with at(f"{arguments.study}: methods"):
        choose_methods(study)
    study = with_samples(study.given(dict(arguments.set)), arguments.samples, realise)
    output = validate.path(arguments.output, "the output") if arguments.output else path
    return Robustness(study, training, realise, arguments.backend), output
