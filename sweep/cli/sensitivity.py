"""sweep sensitivity"""

from argparse import Namespace

import numpy as np

from sweep import validate
from sweep.cli import DONE
from sweep.cli.files import deliver
from sweep.jobs.sensitivity import sensitivity, tornado
from sweep.reports.formats import text_table
from sweep.reports.importance import importance
from sweep.reports.names import FOOTNOTE, RECONSTRUCTED, marked


def command(arguments: Namespace) -> int:
    top = validate.whole(arguments.top, "--top", 1, 10**9)
    levels = {"alpha": arguments.alpha} if arguments.alpha else {}
    shared = {"method": arguments.method, "workers": arguments.workers, **levels}
    shared |= {"scheduler": arguments.scheduler, "progress": True}
    shared["parameters"] = dict(arguments.set)
    if arguments.tornado:
        found = tornado(arguments.study, **shared)
    else:
        found = sensitivity(arguments.study, samples=arguments.samples, **shared)

    parts = []
    for level, output in np.ndindex(found.sizes["alpha"], found.sizes["output"]):
        one = found.isel(output=output, alpha=level)
        name = f"ε of {marked(found.attrs['method'])}" if output == 0 else one["output"].item()
        size, lines = importance(one).values, [f"{name} at α = {one['alpha'].item():g}"]
        if note := one["note"].item():
            lines[0] += f": {note}" + ("" if (size > 0).any() else ", so there is nothing to rank")
        if (size > 0).any():
            ranked = one.isel(coefficient=np.argsort(-size, kind="stable")[:top])
            lines.append(text_table(ranked.drop_vars(["output", "alpha", "note"]).to_dataframe()))
        parts.append("\n".join(lines))
    parts += [FOOTNOTE] * (found.attrs["method"] in RECONSTRUCTED)
    table = found.to_dataframe(["output", "alpha", "coefficient"])
    deliver(arguments, {"tornado" if arguments.tornado else "sobol": table}, "\n\n".join(parts))
    return DONE
