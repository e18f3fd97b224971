"""A study: a problem, and the levels, methods and samples to sweep it over."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sweep import validate
from sweep.errors import SweepError, at, check_choice, some, warn
from sweep.model import limits, printing
from sweep.model.designs import SAMPLERS
from sweep.model.families import Family
from sweep.model.names import Variables, check_name
from sweep.model.parameters import (
    Axes,
    Parameters,
    axes_of,
    check_known,
    describe,
    overridden,
    range_of,
    read_parameters,
    singles_of,
    steps,
)
from sweep.model.perturbation import Perturbation, check
from sweep.model.problem import Problem
from sweep.model.scenarios import Scenarios
from sweep.model.shapes import as_number


def grid(start: float = 0, stop: float = 1, count: int = 21) -> tuple[float, ...]:
    """Evenly spaced levels."""
    return steps(validate.level(start), validate.level(stop), count)


@dataclass(frozen=True)
class Quote:
    """A published answer at one level: a point `x`, or the `value` of each criterion.

    A fuzzy variable's value is an interval, or a triangle or a trapezoid to be cut at that level.
    """

    label: str
    alpha: float
    x: Sequence[Any] | Mapping[str, Any] | None = None
    value: Sequence[float] | None = None

    def fitted(self, problem: Problem) -> "Quote":
        """Checked against the problem, with its numbers as a tuple in the problem's order."""
        check_name(self.label, "quoted answer")
        if (self.x is None) == (self.value is None):
            raise SweepError("give either `x` or `value`")
        key, numbers = ("x", self.x) if self.value is None else ("value", self.value)
        count = len(problem.variables if key == "x" else problem.criteria)
        if key == "x" and isinstance(numbers, Mapping):
            variables = Variables(problem.variables)
            given = {variables.column(name): number for name, number in numbers.items()}
            numbers = [given.get(column, 0.0) for column in range(count)]
        read = self._interval if key == "x" and problem.fuzzy_variables else validate.real
        checked: Any = tuple(read(number, key) for number in validate.listed(numbers, key))
        if len(checked) != count:
            raise SweepError(f"`{key}` needs {count} numbers, not {len(checked)}")
        pairs = zip(problem.criteria[1:], checked, checked[1:], strict=False)
        if key == "value" and any(c.end == 1 and lower > upper for c, lower, upper in pairs):
            raise SweepError("in `value`, a lower end is above its upper end")
        return Quote(self.label, validate.level(self.alpha), **{key: checked})

    def _interval(self, value: object, key: str) -> tuple[float, float]:
        with at(key):
            number = as_number(
                [validate.real(end, "an end") for end in validate.listed(value, key)]
            )
        lower, upper = number.cut(np.array([validate.level(self.alpha)]))
        return lower.item(), upper.item()


@dataclass(frozen=True, repr=False)
class Study:
    """The keys of a study file, in Python. `dataclasses.replace` makes a variant.

    Without `methods`, they are borza, mehra, das and exact, or those of them that apply. Without
    `samples`, there are 1,000 if they are random, and else the problem as written and its
    scenarios. `parameters` join the problem's own, and take the place of those of the same name.
    """

    problem: Problem | Family
    _: KW_ONLY
    alpha: Sequence[float] = grid()
    methods: Sequence[str] = ()
    samples: int = None  # type: ignore[assignment]
    seed: int = 1
    perturb: Perturbation | Scenarios | Sequence[Perturbation | Scenarios] = ()
    sampler: str = "plain"
    efficiency: bool = False
    keep_x: bool = True
    quoted: Sequence[Quote] = ()
    parameters: Parameters = field(default_factory=dict, hash=False)
    prices: bool = False
    name: str = field(default="study", compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem | Family):
            raise SweepError("a study needs a Problem or a Family")
        kinds = Perturbation, Scenarios
        perturb = (self.perturb,) if isinstance(self.perturb, kinds) else self.perturb
        self._set("perturb", _all_of(kinds, perturb, "perturb"))
        is_family = isinstance(self.problem, Family)
        if is_family and (self.perturb or self.quoted):
            raise SweepError(
                "each sample of a family is a new problem: drop `perturb` and `quoted`"
            )
        with at("perturb"):
            self._fit_scenarios()
        self._fit_parameters()
        for end in (0, 1) if self.perturbations else ():
            values = {name: range_of(name, self.parameters)[end] for name in self.parameters}
            with at("perturb"):
                check(self.outline, [each.filled(values) for each in self.perturbations])
            if not self.axes:
                break
        self._set(
            "alpha",
            _distinct("alpha", [validate.level(a) for a in validate.listed(self.alpha, "alpha")]),
        )
        limits.check_limit(len(self.alpha), limits.LEVELS, "levels")
        several = not is_family and len(self.outline.ratios) > 1
        usual = ("borza", "exact") if several else ("borza", "mehra", "das", "exact")
        self._set("methods", _distinct("methods", validate.texts(self.methods, "methods") or usual))
        given = len(self.scenarios) + 1 if self.scenarios else None
        default = given or (1000 if is_family or self.perturb else 1)
        samples = default if self.samples is None else self.samples
        self._set("samples", validate.whole(samples, "samples", 1, limits.SAMPLES))
        if given and self.samples > given:
            raise SweepError(
                f"there are {given - 1:,} scenarios, and so at most {given:,} samples with the "
                f"problem as written, not {self.samples:,}"
            )
        self._set("seed", validate.whole(self.seed, "seed", 0, 2**63 - 1))
        check_choice("sampler", self.sampler, SAMPLERS)
        validate.flag(self.efficiency, "efficiency")
        validate.flag(self.keep_x, "keep_x")
        validate.flag(self.prices, "prices")
        for name in {"slack", "price"}.intersection(self.axes if self.prices else ()):
            raise SweepError(f"with `prices`, a result has its own {name!r}; rename that parameter")
        quoted = []
        for index, quote in enumerate(_all_of((Quote,), self.quoted, "quoted"), 1):
            with at(f"quoted {index}"):
                quoted.append(quote.fitted(self.outline))
        self._set("quoted", tuple(quoted))

    def _fit_scenarios(self) -> None:
        if self.scenarios is not None:
            if len(self.perturb) - len(self.perturbations) > 1:  # type: ignore[arg-type]
                raise SweepError("a study has one table of scenarios at most")
            scenarios, problem = self.scenarios.fitted(self.problem)  # type: ignore[arg-type]
            self._set("perturb", (*self.perturbations, scenarios))
            self._set("problem", problem)

    def _fit_parameters(self) -> None:
        problem, given = self.problem, read_parameters(self.parameters)
        if isinstance(problem, Problem):
            given |= {name: own for name, own in problem.parameters.items() if name not in given}
        sizes = [(each, "relative") for each in self.perturbations]
        sizes += [(problem, "spread")] if isinstance(problem, Family) else []  # type: ignore[list-item]
        used = set(problem.symbols)
        for owner, key in [(problem, "constraint_alpha"), *sizes]:
            if isinstance(name := getattr(owner, key), str):
                used.add(name)
                with at(key):
                    check_known(name, given)
                with at(f"the parameter {name}"):
                    for value in set(range_of(name, given)):
                        replace(owner, **{key: value})  # type: ignore[arg-type]  # checks it
        if unused := [name for name in given if name not in used]:
            if isinstance(problem, Problem):
                replace(problem, parameters=given)  # a variable of that name is the likely cause
            warn(f"the parameter {some(unused)} is never used, so it is left out")
        self._set("parameters", {name: own for name, own in given.items() if name in used})
        own = {name: values for name, values in given.items() if name in problem.symbols}
        if isinstance(problem, Problem) and own != problem.parameters:
            self._set("problem", replace(problem, parameters=own))

    def __repr__(self) -> str:
        return "\n".join([repr(self.problem), *(f"{k + ':':10} {v}" for k, v in self._settings())])

    def _repr_latex_(self) -> str:
        settings = self._settings()
        if isinstance(self.problem, Family):
            return f"$${printing.latex_table([('family', repr(self.problem)), *settings])}$$"
        return f"{self.problem._repr_latex_()}\n\n$${printing.latex_table(settings)}$$"

    def _settings(self) -> list[tuple[str, str]]:
        levels = [f"{level:g}" for level in self.alpha]
        levels = (
            levels
            if len(levels) < 7
            else [*levels[:2], "…", f"{levels[-1]} ({len(levels)} levels)"]
        )
        drawn = self.perturbations or isinstance(self.problem, Family)
        settings = [
            ("alpha", ", ".join(levels)),
            ("methods", ", ".join(self.methods)),
            (
                "samples",
                f"{self.samples:,}" + (f" ({self.sampler}, seed {self.seed})" if drawn else ""),
            ),
            *(("perturb", each.describe()) for each in self.perturbations),
        ]
        shown = self.problem.parameters if isinstance(self.problem, Problem) else {}
        if others := {name: own for name, own in self.parameters.items() if name not in shown}:
            settings.append(("parameters", describe(others)))
        settings += [("perturb", self.scenarios.describe())] if self.scenarios else []
        return settings + [("quoted", some([q.label for q in self.quoted]))] * bool(self.quoted)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    @cached_property
    def outline(self) -> Problem:
        """The problem, or one with the variables and rows of all the family. Parameters that have
        a single value are filled in."""
        problem = self.problem.filled(singles_of(self.parameters))
        return problem.outline if isinstance(problem, Family) else problem

    @property
    def is_family(self) -> bool:
        return isinstance(self.problem, Family)

    @property
    def axes(self) -> Axes:
        """The parameters that have a list of values."""
        return axes_of(self.parameters)

    def given(self, parameters: Mapping[str, Any] | None) -> "Study":
        """With other values for some parameters."""
        if not parameters:
            return self
        if not isinstance(parameters, Mapping):
            raise SweepError('parameters must be a mapping, such as {"budget": 20}')
        return replace(self, parameters=overridden(self.parameters, parameters))

    def single(self) -> "Study":
        """For what takes one value of each parameter."""
        if several := {name: values for name, values in self.axes.items() if len(values) > 1}:
            flags = " ".join(f"--set {name}={values[0]:g}" for name, values in several.items())
            keys = ", ".join(f'"{name}": {values[0]:g}' for name, values in several.items())
            raise SweepError(
                f"this needs one value of each parameter, and {describe(several)}. Choose, as in "
                f"{flags} (in Python, parameters={{{keys}}})"
            )
        return self.given({name: values[0] for name, values in self.axes.items()})

    @property
    def perturbations(self) -> tuple[Perturbation, ...]:
        """The random ones."""
        return tuple(p for p in self.perturb if isinstance(p, Perturbation))  # type: ignore[union-attr]

    @property
    def scenarios(self) -> Scenarios | None:
        return next((p for p in self.perturb if isinstance(p, Scenarios)), None)  # type: ignore[union-attr]

    def check_independent(self) -> None:
        """For an analysis that moves each coefficient on its own."""
        if self.scenarios or any(each.correlation for each in self.perturbations):
            cause = "scenarios" if self.scenarios else "a correlation"
            raise SweepError(
                "Sobol indices and tornado plots assume that the coefficients are independent, "
                f"and this study has {cause}; give it a [perturb] table with `relative` alone"
            )

    def with_samples(self, samples: int | None) -> "Study":
        return self if samples is None else replace(self, samples=samples)


def _all_of(kinds: tuple[type, ...], items: object, what: str) -> tuple:
    found = validate.listed(items, what)
    if not all(isinstance(item, kinds) for item in found):
        raise SweepError(f"{what} must be a list of {kinds[0].__name__}")
    return found


def _distinct(what: str, items: Sequence[Any]) -> tuple:
    if not items:
        raise SweepError(f"{what} is empty")
    seen = set()
    for item in items:
        if item in seen:
            raise SweepError(f"{what} lists {item!r} twice")
        seen.add(item)
    return tuple(items)
