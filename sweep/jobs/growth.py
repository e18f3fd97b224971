"""Whether a stored result and a study belong together, and the study that covers both."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sweep import validate
from sweep.errors import SweepError, shorten
from sweep.model.study import Study
from sweep.readers.study_text import study_keys


def covering(study: Study, stored: Study) -> Study:
    """The study with all samples, levels, values, methods and quotes of both: nothing is lost."""
    study = _with_all_values(study, stored)
    if differences := _differences(_identity(study, stored), _identity(stored, stored)):
        raise SweepError(f"it belongs to another study: {'; '.join(differences[:4])}")
    study = _with_all_scenarios(study, stored)
    if study.sampler == "lhs" and study.samples != stored.samples:
        raise SweepError(
            f"Latin-hypercube samples cannot grow or shrink, since each depends on their number: "
            f"it has {stored.samples:,}, not {study.samples:,}"
        )
    alpha = _union(study.alpha, stored.alpha)
    if set(study.methods) <= set(stored.methods):
        methods = stored.methods
    else:
        methods = [*(name for name in stored.methods if name not in study.methods), *study.methods]
    quoted = {(quote.label, quote.alpha): quote for quote in [*stored.quoted, *study.quoted]}
    if len(quoted) > len({(quote.label, quote.alpha) for quote in study.quoted}):
        study = replace(study, quoted=list(quoted.values()))
    return replace(study, alpha=alpha, methods=methods, samples=max(study.samples, stored.samples))


def _union(ours: Sequence[float], theirs: Sequence[float]) -> Sequence[float]:
    """In the order of the one that holds the other, or else rising."""
    if set(ours) <= set(theirs):
        return theirs
    return ours if set(theirs) <= set(ours) else sorted({*ours, *theirs})


def _with_all_values(study: Study, stored: Study) -> Study:
    """Along the stored axes, which keep their order. One value counts as a list of one."""
    if study.parameters.keys() != stored.parameters.keys():
        return study
    parameters = {name: study.parameters[name] for name in stored.parameters}
    for name, values in stored.axes.items():
        parameters[name] = tuple(_union(validate.listed(parameters[name], name), values))
    return replace(study, parameters=parameters) if parameters else study


def _with_all_scenarios(study: Study, stored: Study) -> Study:
    """Rows may be added at the end of a file of scenarios, but none may change."""
    ours, theirs = study.scenarios, stored.scenarios
    if ours and theirs and ours.begins(theirs):
        return replace(study, perturb=[*study.perturbations, theirs])
    if (ours or theirs) and not (ours and theirs and theirs.begins(ours)):
        raise SweepError("it belongs to another study: the scenarios differ")
    return study


def _identity(study: Study, stored: Study) -> dict[str, Any]:
    """What decides a cell's numbers. A function is compared at the levels that were stored."""
    levels = {*stored.alpha, *(quote.alpha for quote in stored.quoted)}
    shared = {name: values for name, values in stored.axes.items() if name in study.axes}
    keys = study_keys(replace(study.given(shared), alpha=sorted(levels), quoted=()))
    identity = {key: keys["sweep"][key] for key in ("seed", "sampler", "efficiency", "keep_x")}
    identity["prices"] = study.prices
    for table in ("problem", "family"):
        identity |= {f"the {table}'s {key}": value for key, value in keys.get(table, {}).items()}
    for name, value in study.parameters.items():
        identity[f"the parameter {name}"] = "a list" if name in study.axes else value
    for perturbation in keys.get("perturb", []):
        for key, value in {**perturbation, "targets": sorted(perturbation["targets"])}.items():
            identity.setdefault(f"the perturbation's `{key}`", []).append(value)
    return identity


def _differences(here: dict[str, Any], there: dict[str, Any]) -> list[str]:
    found = []
    for key in {**here, **there}:
        if here.get(key) != there.get(key):
            old, new = (str(side.get(key, "absent")) for side in (there, here))
            short = shorten(old, 40) == old and shorten(new, 40) == new
            found.append(f"{key} is {old} there and {new} here" if short else f"{key} differs")
    return found
