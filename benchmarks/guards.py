"""That the tests bite: take out each of the certificate's two guards, and see some fail.

Each runs in a copy of the package, whose kernel is compiled anew. It writes results/guards.md.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.report import RESULTS, table, write

_TESTS = ["tests/engine/test_certificate.py", "tests/engine/test_ordinary_lps.py"]
_TESTS += ["tests/referee/test_soundness.py"]
_QUICK = "not exact_definition"
_PIVOTS = ("engine/kernel/basis.py", "magnitude(a) * RESIDUE >", "magnitude(a) * 0.0 >")
_CAPS = [
    ("tolerances.py", "ACCURATE = 1e-7", "ACCURATE = 1e100"),
    ("tolerances.py", "RAY_MISS = 1e-4", "RAY_MISS = 1e100"),
]
_WITHOUT = {
    "a pivot that is rounding is zero": [_PIVOTS],
    "the caps": _CAPS,
    "both": [_PIVOTS, *_CAPS],
}


def failures(edits):
    """The names of the tests that fail, once for each case."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("sweep", "tests", "benchmarks", "configs"):
            unwanted = shutil.ignore_patterns("__pycache__")
            shutil.copytree(RESULTS.parent / name, Path(folder, name), ignore=unwanted)
        for name, old, new in edits:
            text = (path := Path(folder, "sweep", name)).read_text("utf-8")
            assert text.count(old) == 1, f"{name} no longer has {old!r}"
            path.write_text(text.replace(old, new), "utf-8")
        command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "-k", _QUICK, *_TESTS]
        environment = os.environ | {"PYTHONPATH": folder, "COLUMNS": "200"}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return re.findall(r"^FAILED \S+::(\w+)", done.stdout, re.MULTILINE)


def main():
    found = {guard: failures(edits) for guard, edits in _WITHOUT.items()}
    rows = [
        [guard, len(names), ", ".join(f"`{name}`" for name in dict.fromkeys(names))]
        for guard, names in found.items()
    ]
    write(
        "guards.md",
        "# The tests without the guards",
        "Written by `python -m benchmarks guards`.",
        table(["taken out", "cases that fail", "of the tests"], rows),
    )
    assert all(found.values()), "a guard can be taken out and no test fails"
