"""The page's first five sentences. Each is checked against the data, and takes its figures."""

from benchmarks.comparison import design
from benchmarks.comparison.intervals import pooled
from benchmarks.comparison.page import FATES, SCORES, named


def opening(found):
    means = pooled(found.scores, ["variables", "method"], SCORES)
    families = pooled(found.scores, ["variables", "method", "family"], SCORES).sort_index()
    crisp, fuzzy = (means.loc[variables] for variables in design.VARIABLES)
    sentences = [
        _least_epsilon(crisp, fuzzy, found.times),
        _both_ends(families.loc["fuzzy"]),
        _committing(found.plans),
        _what_holds(crisp, fuzzy, families.xs("mehra", level="method")),
        _what_fails(crisp, fuzzy),
    ]
    return "\n".join(f"{number}. {text}" for number, text in enumerate(sentences, 1))


def _beats_borza(rows):
    return rows["difference"] + rows["difference_margin"] < 0


def _loses_to_borza(rows):
    return rows["difference"] - rows["difference_margin"] > 0


def _least_epsilon(crisp, fuzzy, times):
    assert not any(own.loc["exact", ["dominated", "losses"]].any() for own in (crisp, fuzzy))
    shares = [own["relative"]["exact"] / own["relative"]["borza"] for own in (crisp, fuzzy)]
    times = times.set_index([*design.LABELS, "method"])["microseconds"].unstack()
    return (
        f"For the least ε, use `exact`: it has {shares[0]:.0%} of `borza`'s with crisp variables "
        f"and {shares[1]:.0%} with fuzzy ones, is never dominated, and typically takes "
        f"{(times['exact'] / times['borza']).median():.1f} times as long."
    )


def _both_ends(fuzzy):
    borza, exact = (fuzzy.loc[name, "worse_end"] for name in ("borza", "exact"))
    assert (borza < exact).all()
    return (
        "With fuzzy variables, prefer `borza` to `exact` if each end counts in proportion to its "
        "own best: its worse end falls less short in all three families "
        f"({borza['production']:.0%} against {exact['production']:.0%} in production), though on "
        f"dense problems even that is {borza['dense']:.0%}."
    )


def _committing(plans):
    plans = plans.query(f"family == 'dense' & variables == 'crisp' & alpha == {design.SHOWN_LEVEL}")
    means = pooled(plans, ["method"], FATES)
    minimax, exact = means.loc["minimax"], means.loc["exact"]
    assert minimax["holds"] > means["holds"].drop("minimax").max() + exact["holds_margin"]
    return (
        "To commit to a plan before uncertain rows are known, use `minimax`: on dense problems "
        f"with crisp variables it holds in {minimax['holds']:.0%} of outcomes, against "
        f"{exact['holds']:.0%} for `exact` at α = {design.SHOWN_LEVEL}, and pays with a regret of "
        f"{minimax['regret']:.1%} against {exact['regret']:.1%}."
    )


def _what_holds(crisp, fuzzy, mehra):
    assert _loses_to_borza(crisp)["das"] and _loses_to_borza(fuzzy)["das"]
    beaten = {("fuzzy", "transportation"), ("fuzzy", "production")}
    assert set(mehra.index[_loses_to_borza(mehra)]) == beaten
    return (
        f"The paper's claim to beat Das holds on average against {named('das')}, with crisp "
        f"variables (an ε of {crisp['relative']['borza']:.2%} of the best against "
        f"{crisp['relative']['das']:.2%}) and with fuzzy ones ({fuzzy['relative']['borza']:.0%} "
        f"against {fuzzy['relative']['das']:.0%}), though [its own example]"
        "(paper.md#example-3-and-das) reverses; its claim to beat `mehra` in ε holds only with "
        "fuzzy variables, on transportation and production."
    )


def _what_fails(crisp, fuzzy):
    assert _beats_borza(crisp)["yager"]
    return (
        "Its claim of an efficient point fails, since `borza` is dominated in "
        f"{crisp['dominated']['borza']:.0%} of cells with crisp variables and "
        f"{fuzzy['dominated']['borza']:.0%} with fuzzy ones; nor is its case against ranking "
        f"borne out, since {named('yager')} has the smaller mean ε "
        f"({crisp['relative']['yager']:.2%} against {crisp['relative']['borza']:.2%})."
    )
