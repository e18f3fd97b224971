"""HTML pages that need no other file: a result's tables, and its whole report."""

import base64
import io
import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
import pandas as pd
import xarray as xr

import sweep
from sweep.errors import SweepError
from sweep.readers.study_text import study_files
from sweep.reports.contents import Options, Picture, Table, readable_parts
from sweep.reports.failures import Failure, failures
from sweep.reports.formats import grid
from sweep.reports.kinds import kind_of
from sweep.reports.names import BUILT_IN, FOOTNOTE, RECONSTRUCTED
from sweep.reports.selection import cell_dims, extra_dims, is_joined, require

if TYPE_CHECKING:
    from sweep.model.study import Study

_FIGURE_WIDTH = 4.3  # inches: two fit side by side, and one can be read on a telephone
_MOST_ROWS = 200
_MOST_CHARACTERS = 20_000  # of a problem or a study that is shown
_MOST_ATTACHED = 5_000_000  # characters of a study
_MOST_VALUES = 250_000  # of scenarios that are attached
_REALISED = (
    "Each sample is realised: a fuzzy number comes out as one value, drawn from its cut at a "
    "random level."
)

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("sweep.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class _Image(NamedTuple):
    about: str
    source: str = ""
    wide: bool = False
    excuse: str = ""


def tables_page(title: str, frames: Mapping[str, pd.DataFrame], tables: Mapping[str, Table]) -> str:
    sections = _sections(frames, tables, None)
    return _TEMPLATES.get_template("tables.html").render(title=title, sections=sections)


def report_page(
    ds: xr.Dataset, study: "Study", options: Options, explain: Callable[[Failure], str]
) -> str:
    """`explain` adds what only solving can tell of a failure."""
    kind, ds = kind_of(ds), require(ds)
    title = str(ds.attrs.get("title", "result"))
    name = re.sub(r"[^\w.-]+", "-", title).strip("-.")[:60] or "study"
    tables = kind.tables(ds, replace(options, path=f"{name}.nc"))  # not a path of the sender's
    frames = {key: table.make() for key, table in tables.items()}
    compared, *_ = cell_dims(ds)
    sizes = {compared.removesuffix("_name"): compared, "sample": "sample", "level": "alpha"}
    extent = [f"{ds.sizes[d]:,} {word}{'s' * (ds.sizes[d] > 1)}" for word, d in sizes.items()]
    extent += [f"{ds.sizes[dim]:,} of {dim}" for dim in extra_dims(ds)]
    text, tabled = str(ds.attrs["study"]), {}
    if study.scenarios and study.scenarios.values.size <= _MOST_VALUES:
        text, table = (files := study_files(study, name)).values()
        tabled = {"file": list(files)[1], "source": _data("text/csv", table.encode())}
    return _TEMPLATES.get_template("report.html").render(
        title=title,
        extent=" × ".join(extent),
        findings=kind.findings(ds, frames, options),
        footnote=FOOTNOTE if RECONSTRUCTED & set(ds[compared].values) else "",
        terms=kind.terms,
        problem=_problem(study),
        variation=_variation(study) + [_REALISED] * bool(ds.attrs.get("realised")),
        images=[_image(p, p.wide or bool(extra_dims(ds))) for p in kind.pictures(ds, options)],
        sections=_sections(frames, tables, _MOST_ROWS),
        failures=[(failure, explain(failure)) for failure in failures(ds)],
        file=f"{name}.toml",
        study=_cut(text),
        attachment=_data("application/toml", text.encode()) if len(text) < _MOST_ATTACHED else "",
        commands=_commands(ds, kind.command, name, options),
        registered=[method for method in study.methods if method not in BUILT_IN],
        scenarios=study.scenarios is not None,
        tabled=tabled,
        altered=is_joined(ds) or not _is_whole(ds, study),
        versions=ds.attrs.get("versions", ""),
        version=sweep.__version__,
    )


def _sections(
    frames: Mapping[str, pd.DataFrame], tables: Mapping[str, Table], most: int | None
) -> list[dict[str, Any]]:
    return [
        {
            "heading": tables[name].heading if name in tables else name,
            "about": tables[name].about if name in tables else "",
            "grids": [grid(part.iloc[:most]) for part in readable_parts(frame)],
            "left_out": len(frame) - len(frame.iloc[:most]),
        }
        for name, frame in frames.items()
    ]


def _image(picture: Picture, wide: bool) -> _Image:
    """A figure that cannot be drawn is no reason to go without the report."""
    from sweep.reports.plots.canvas import offscreen  # matplotlib is slow to import

    try:
        with offscreen():
            ax = picture.draw(size="page" if wide else _FIGURE_WIDTH)
    except SweepError as error:
        return _Image(picture.about, excuse=str(error))
    figure = ax.figure.figure
    caption = " ".join(figure.get_supxlabel().split()).replace(r"\$", "$")  # easier to read as text
    figure.supxlabel("")
    figure.savefig(svg := io.BytesIO(), format="svg", dpi=200, metadata={"Date": None})
    return _Image(f"{picture.about} {caption}", _data("image/svg+xml", svg.getvalue()), wide)


def _data(media: str, content: bytes) -> str:
    return f"data:{media};base64,{base64.b64encode(content).decode()}"


def _cut(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "\n…"


def _problem(study: "Study") -> str:
    if study.is_family:
        return f"Each sample is a new problem of this family:\n{study.problem}"
    return _cut(str(study.problem))


def _variation(study: "Study") -> list[str]:
    sentences = [
        f"In every sample but 0, numbers are multiplied by random factors ({each.describe()})."
        for each in study.perturbations
    ]
    if study.scenarios:
        sentences.insert(0, f"Samples 1, 2, … are {study.scenarios.describe()}.")
    return sentences


def _is_whole(ds: xr.Dataset, study: "Study") -> bool:
    methods = set(study.methods) <= set(ds[cell_dims(ds)[0]].values)
    sizes = {"sample": study.samples, "alpha": len(study.alpha)}
    sizes |= {name: len(values) for name, values in study.axes.items()}
    return methods and all(ds.sizes.get(dim) == size for dim, size in sizes.items())


def _commands(ds: xr.Dataset, command: str, name: str, options: Options) -> list[str]:
    make = ["sweep", command, f"{name}.toml", "-o", f"{name}.nc"]
    if "training_samples" in ds.attrs:
        make += ["--training", str(ds.attrs["training_samples"])]
        make += ["--realise"] * bool(ds.attrs.get("realised"))
    if (backend := ds.attrs.get("backend", "native")) != "native":
        make += ["--backend", backend]
    report = ["sweep", "report", f"{name}.nc", "-o", f"{name}.html"]
    for flag in ("baseline", "tolerance", "share", "worst"):
        if getattr(options, flag) != getattr(Options, flag):
            report += [f"--{flag}", str(getattr(options, flag))]
    if options.by is not None:
        report += ["--by", *options.by]
    return [shlex.join(make), shlex.join(report)]
