"""A problem as mathematics, in text or in LaTeX. Unless it is cut `short`, it reads back equal."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from sweep.model.algebra import CONSTANT, Bound, Constraint, Ratio, Terms
from sweep.model.formulas import LEVEL_SPELLINGS
from sweep.model.parameters import describe
from sweep.model.shapes import show
from sweep.model.spelling import ESCAPED, backticked, is_ordinary

if TYPE_CHECKING:
    from sweep.model.problem import Problem

_MOST_TERMS, _MOST_LINES = 12, 20  # when it is cut short
_SIGNS = {"α": r"\alpha", "β": r"\beta", "ε": r"\varepsilon", "†": r"{}^\dagger"}
_SIGNS |= {"·": r"\cdot", "…": r"\vdots"}

Cells = list[list[Any]]  # a table's rows, the first its header: of text, numbers and intervals


class _Style(NamedTuple):
    name: Callable[[str], str]
    quoted: Callable[[str], str]
    number: Callable[[str], str]
    word: Callable[[str], str]
    ratio: str
    signs: dict[str, str]


def _latex_quoted(name: str) -> str:
    return rf"\texttt{{{''.join(ESCAPED.get(sign, sign) for sign in name)}}}"


def _latex_name(name: str) -> str:
    if indexed := re.fullmatch(r"([A-Za-z])(\d+(?:_\d+)*)", name):
        return f"{indexed[1]}_{{{indexed[2].replace('_', ',')}}}"
    return name if len(name) == 1 else r"\mathit{" + name.replace("_", r"\_") + "}"


def _latex_number(text: str) -> str:
    text = re.sub(r"(?<=\d)e([-+]\d+)", r"\\mathrm{e}{\1}", text)
    text = re.sub(r"(gauss|lr|cuts)\(", r"\\mathrm{\1}(", text)
    return text.replace("alpha", r"\alpha").replace("*", r"\cdot").replace("inf", r"\infty")


_TEXT = _Style(str, backticked, str, str, "({}) / ({})", {})
_LATEX = _Style(
    _latex_name,
    _latex_quoted,
    _latex_number,
    lambda word: r"\text{" + word.replace("_", " ") + "}",
    r"\frac{{{}}}{{{}}}",
    {"<=": r"\le", ">=": r"\ge", "…": r"\dots", " ": r"\,"},
)


def text(problem: "Problem", short: bool = False) -> str:
    lines = _Lines(problem, _TEXT, short).all()
    return "\n".join(f"{lead:10} {line}" for lead, line in lines)


def latex(problem: "Problem", short: bool = False) -> str:
    """An `aligned` environment, to stand in display mathematics."""
    lines = _Lines(problem, _LATEX, short).all()
    rows = [rf"{_LATEX.word(lead)}\quad & {line}" if lead else f"& {line}" for lead, line in lines]
    return _aligned(rows)


def latex_table(pairs: Sequence[tuple[str, str]]) -> str:
    """Words and their values, which stay text."""
    rows = (rf"{_LATEX.word(name + ':')}\quad & {_latex_quoted(value)}" for name, value in pairs)
    return _aligned(rows)


def columns(table: Cells) -> str:
    """Names down the side, and the rest aligned to the right. A row may stop short."""
    shown = [list(map(_cell, row)) for row in table]
    widths = [max(map(len, column)) for column in zip(*(r for r in shown if r[1:]), strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
        for name, *rest in shown
    )


def latex_array(table: Cells, variables: Collection[str] = (), headed: bool = True) -> str:
    """The same as mathematics. Text stays text, but for the names of `variables`."""

    def shown(cell: Any) -> str:
        if not isinstance(cell, str):
            return _latex_number(_cell(cell)) if cell == cell else "-"
        if cell in variables and is_ordinary(cell):
            return _latex_name(cell)
        parts = re.split(f"([{''.join(_SIGNS)}])", cell)
        return " ".join(_SIGNS.get(part) or _latex_words(part) for part in parts if part)

    rows = [" & ".join(map(shown, row)) + r" \\" for row in table]
    rows[1:1] = [r"\hline"] * headed
    aligned = "l" + "r" * (len(table[0]) - 1)
    return "\n".join([rf"\begin{{array}}{{{aligned}}}", *rows, r"\end{array}"])


def _latex_words(words: str) -> str:
    return rf"\text{{{words}}}" if ESCAPED.keys().isdisjoint(words) else _latex_quoted(words)


def _cell(cell: Any) -> str:
    if isinstance(cell, list):
        return f"[{', '.join(map(_cell, cell))}]"
    return cell if isinstance(cell, str) else f"{cell:.7g}" if cell == cell else "-"


def _aligned(rows: Iterable[str]) -> str:
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def signed_sum(parts: Sequence[str]) -> str:
    signed = (f"- {part[1:]}" if part.startswith("-") else f"+ {part}" for part in parts)
    return " ".join(signed).removeprefix("+ ") or "0"


class _Lines:
    def __init__(self, problem: "Problem", style: _Style, short: bool) -> None:
        self._problem, self._style, self._short = problem, style, short
        self._names = list(map(self._name, problem.variables))

    def all(self) -> list[tuple[str, str]]:
        """Each line, with the words that lead it."""
        problem, free = self._problem, (-math.inf, math.inf)
        rows = self._some(list(enumerate(problem.constraints, 1)), self._row, _MOST_LINES)
        bounds = list(zip(self._names, problem.bounds, strict=True))
        for kind, ending in (((0, math.inf), f"{self._sign('>=')} 0"), (free, "")):
            if names := [name for name, pair in bounds if pair == kind]:
                ending = ending or self._sign(" ").strip() + self._style.word("free")
                rows.append(f"{', '.join(self._some(names))} {ending}")
        others = [bound for bound in bounds if bound[1] not in ((0, math.inf), free)]
        lines = [(f"{ratio.sense}imise", self._ratio(ratio)) for ratio in problem.ratios]
        lines += [("" if index else "subject to", row) for index, row in enumerate(rows)]
        lines += [("bounds:", line) for line in self._some(others, self._bound, _MOST_LINES)]
        if self._needs_variables():
            lines.append(("variables:", ", ".join(self._some(self._names))))
        if problem.ranking != "both":
            lines.append(("ranking:", self._style.word(problem.ranking)))
        if problem.constraint_alpha is not None:
            lines.append(("constraint_alpha:", self._value(problem.constraint_alpha)))
        if problem.fuzzy_variables:
            lines.append(("fuzzy_variables:", self._style.word("true")))
        if problem.parameters:
            values = describe(problem.parameters, self._short).replace("…", self._sign("…"))
            lines.append(("parameters:", self._number(values)))
        return lines

    def _needs_variables(self) -> bool:
        """Whether the rest, read back, would give other variables or another order."""
        problem = self._problem
        used = dict.fromkeys(c.column for c in problem.coefficients if c.column != CONSTANT)
        constant = any(all(t.column == CONSTANT for t in r.numerator) for r in problem.ratios)
        doubtful = constant or not set(LEVEL_SPELLINGS).isdisjoint(problem.variables)
        return not self._short and (doubtful or list(used) != list(range(len(self._names))))

    def _name(self, name: str) -> str:
        return self._style.name(name) if is_ordinary(name) else self._style.quoted(name)

    def _value(self, value: Bound) -> str:
        return self._number(value if isinstance(value, str) else show(value))

    def _number(self, text: str) -> str:
        """The names of parameters in it are set as names."""
        named = self._problem.parameters
        pieces = re.split(rf"(?<![\w.])({'|'.join(named)})\b", text) if named else [text]
        return "".join((self._style.name if p in named else self._style.number)(p) for p in pieces)

    def _sign(self, sign: str) -> str:
        return self._style.signs.get(sign, sign)

    def _some(self, items: Sequence, write: Callable = str, most: int = _MOST_TERMS) -> list[str]:
        if not self._short or len(items) <= most:
            return list(map(write, items))
        return [*map(write, items[: most // 2]), self._sign("…"), write(items[-1])]

    def _sum(self, terms: Terms, ones: bool = False) -> str:
        def write(term: tuple) -> str:
            number = self._number(str(term[1]))
            if term[0] == CONSTANT:
                return number
            if number in ("1", "-1") and not ones:
                return number[:-1] + self._names[term[0]]
            return number + self._sign(" ") + self._names[term[0]]

        return re.sub("^- ", "-", signed_sum(self._some(terms, write)))

    def _ratio(self, ratio: Ratio) -> str:
        body = self._sum(ratio.numerator)
        if ratio.denominator is not None:
            # A divisor that is a plain number would be read back as part of the numerator.
            crisp = all(t.column == CONSTANT and t.number.is_crisp for t in ratio.denominator)
            zero = f" + 0{self._sign(' ')}{self._names[0]}" if crisp else ""
            body = self._style.ratio.format(body, self._sum(ratio.denominator) + zero)
        if len(self._problem.ratios) == 1 and len(ratio.name) == 1:  # a bare letter is no name
            return f"{self._style.quoted(ratio.name)} = {body}"
        alone = len(self._problem.ratios) == 1 and ratio.name == "Z1"
        return body if alone else f"{self._name(ratio.name)} = {body}"

    def _row(self, numbered: tuple[int, Constraint]) -> str:
        index, row = numbered
        gap = self._sign(" ").strip()
        label = "" if row.name == f"c{index}" else f"{self._name(row.name)}:{gap} "
        right = self._sum(row.right)
        ones = len(row.left) == 1 and right[0] in "-0"  # a bare x >= 0 would be read as a bound
        return f"{label}{self._sum(row.left, ones)} {self._sign(row.relation)} {right}"

    def _bound(self, bound: tuple[str, tuple[Bound, Bound]]) -> str:
        lower, upper = map(self._value, bound[1])
        return f" {self._sign('<=')} ".join([lower, bound[0], upper])
