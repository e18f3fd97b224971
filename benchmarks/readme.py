"""The README's picture, by the README's own commands: results/workshop.png."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

from benchmarks.report import RESULTS
from sweep.cli import main as sweep


def main():
    model = re.search(r"```txt\n(.*?)```", (RESULTS.parent / "README.md").read_text("utf-8"), re.S)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("workshop.txt").write_text(model[1], "utf-8")
        assert sweep(["new", "workshop", "--from", "workshop.txt"]) == 0
        assert sweep(["run", "workshop.toml"]) == 0
        shutil.copy("workshop.png", RESULTS)
