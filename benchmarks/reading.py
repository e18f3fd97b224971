"""How reading grows with a file's size, and how soon a file past a limit is refused."""

import tempfile
from functools import partial
from pathlib import Path

import sweep
from benchmarks.report import against, figure, seconds, side_by_side, table
from sweep.model import limits


def _study(n, m):
    row = " + ".join(f"(1.5, 2.25, 3.125) x{j}" for j in range(n))
    return f'[problem]\nnumerator = "{row}"\nconstraints = [' + f'"{row} <= 9",\n' * m + "]"


def _txt(n, m):
    row = " + ".join(f"(1.5, 2.25, 3.125) x_{{{j}}}" for j in range(n))
    return f"Maximize Z = {row}\nsubject to\n" + f"{row} ≤ 9,\n" * m


def _csv(n, m):
    row = ",".join(['"(1.5, 2.25, 3.125)"'] * n)
    header = ",".join(f"x{j}" for j in range(n))
    return f",{header},relation,rhs\nnumerator,{row}\n" + "".join(
        f"r{i},{row},<=,9\n" for i in range(m)
    )


def _mps(n, m):
    rows = "".join(f" L r{i}\n" for i in range(m))
    entries = "".join(
        f" x{j} {row} 2.25\n" for j in range(n) for row in ["z", *(f"r{i}" for i in range(m))]
    )
    return f"NAME a\nROWS\n N z\n{rows}COLUMNS\n{entries}RHS\n b r0 9\nENDATA\n"


def _reader(folder, name, text):
    path = Path(folder, name)
    path.write_text(text, "utf-8")
    if path.suffix != ".toml":
        path = Path(f"{path}.toml")
        path.write_text(f'[problem]\nfile = "{name}"')
    return partial(sweep.read_study, path)


def _refusal(read):
    try:
        read()
    except sweep.SweepError as error:
        assert "limit" in str(error), error
    else:
        raise AssertionError("the file was accepted")


def reading_table():
    many = "+".join(f"x{j}" for j in range(10 * limits.VARIABLES))
    excessive = {
        "a file ten times too large": "#" * 10 * limits.TEXT_BYTES,
        "ten times too many variables": f'[problem]\nnumerator = "{many}"',
        "ten times too many rows": _study(1, 0)[:-1] + '"x0<=1",' * 10 * limits.CONSTRAINTS + "]",
        "a million brackets": f'[problem]\nnumerator = "{"(" * 10**6}"',
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for ending, make in (("toml", _study), ("txt", _txt), ("csv", _csv), ("mps", _mps)):
            usual, large = side_by_side(
                [_reader(folder, f"{m}.{ending}", make(200, m)) for m in (100, 1000)]
            )
            rows.append([f".{ending}, 200 × 100", f"{figure(usual)} s"])
            rows.append([f".{ending}, ten times the rows", f"{figure(large / usual)}×"])
        for label, text in excessive.items():
            time = seconds(partial(_refusal, _reader(folder, "bad.toml", text)))
            rows.append([f"refusing {label}", against(time, 2, " s", at_most=True)])
    return table(["", "time"], rows)
