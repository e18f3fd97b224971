"""A study: a problem, and the levels, methods and samples to sweep it over."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from typing import Any

from sweep import validate
from sweep.errors import SweepError, at, check_choice, some
from sweep.model import limits, printing
from sweep.model.designs import SAMPLERS
from sweep.model.families import Family
from sweep.model.names import Variables, check_name
from sweep.model.perturbation import Perturbation, check
from sweep.model.problem import Problem
from sweep.model.scenarios import Scenarios


def grid(start: float = 0, stop: float = 1, count: int = 21) -> tuple[float, ...]:
    """Even steps, rounded once, so that the level written 0.15 is the float 0.15."""
    first, last = (Fraction(repr(validate.level(end))) for end in (start, stop))
    steps = validate.whole(count, "count", 1, limits.LEVELS) - 1
    return tuple(float(first + (last - first) * i / max(steps, 1)) for i in range(steps + 1))


@dataclass(frozen=True)
class Quote:
    """A published answer at one level: a point `x`, or the `value` of each criterion."""

    label: str
    alpha: float
    x: Sequence[float] | Mapping[str, float] | None = None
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
        checked = tuple(validate.real(number, key) for number in validate.listed(numbers, key))
        if len(checked) != count:
            raise SweepError(f"`{key}` needs {count} numbers, not {len(checked)}")
        pairs = zip(problem.criteria[1:], checked, checked[1:], strict=False)
        if key == "value" and any(c.end == 1 and lower > upper for c, lower, upper in pairs):
            raise SweepError("in `value`, a lower end is above its upper end")
        return Quote(self.label, validate.level(self.alpha), **{key: checked})


@dataclass(frozen=True, repr=False)
class Study:
    """The keys of a study file, in Python. `dataclasses.replace` makes a variant.

    Without `methods`, they are borza, mehra, das and exact, or those of them that apply. Without
    `samples`, there are 1,000 if they are random, and else the problem as written and its
    scenarios.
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
        if self.perturb:
            with at("perturb"):
                self._fit_scenarios()
                check(self.outline, self.perturbations)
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
        quoted = []
        for index, quote in enumerate(_all_of((Quote,), self.quoted, "quoted"), 1):
            with at(f"quoted {index}"):
                quoted.append(quote.fitted(self.outline))
        self._set("quoted", tuple(quoted))

    def _fit_scenarios(self) -> None:
        if self.scenarios is not None:
            if len(self.perturb) - len(self.perturbations) > 1:  # type: ignore[arg-type]
                raise SweepError("a study has one table of scenarios at most")
            scenarios, problem = self.scenarios.fitted(self.outline)
            self._set("perturb", (*self.perturbations, scenarios))
            self._set("problem", problem)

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
        settings += [("perturb", self.scenarios.describe())] if self.scenarios else []
        return settings + [("quoted", some([q.label for q in self.quoted]))] * bool(self.quoted)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    @property
    def outline(self) -> Problem:
        """The problem, or one with the variables and rows of all the family."""
        return self.problem.outline if isinstance(self.problem, Family) else self.problem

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
