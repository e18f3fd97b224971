from pathlib import Path

import pytest

import sweep
from sweep.model import limits
from sweep.readers.installed import installed_studies
from sweep.readers.study_file import parse_study
from sweep.readers.study_text import study_text

PROBLEM = '[problem]\nnumerator = "(1, 2, 3)·x – y"\nconstraints = ["café: x + y <= 1"]\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding_and_line_end_gives_the_same_study(encoding, newline):
    Path("a.toml").write_bytes(PROBLEM.replace("\n", newline).encode(encoding))
    assert sweep.read_study("a.toml") == parse_study(PROBLEM)


@pytest.mark.parametrize("name", installed_studies())
def test_a_study_reads_back_from_its_own_text(name):
    study = sweep.read_study(name)
    assert parse_study(study_text(study)) == study


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "either a [problem] or a [family]"),
        ("[problem\n", "line 1"),
        ("[problem]\nnumerator = “x”", "straight quotes"),
        ("[problem]\nconstraints = []", "`numerator`"),
        ("[problem]\nnumerator = '3'", "no variables"),
        ("[problem]\nfile = 'absent.csv'", "absent.csv: cannot be read"),
        (PROBLEM + "rankng = 'both'", "did you mean 'ranking'"),
        (PROBLEM + "ranking = 'uper'", "did you mean 'upper'"),
        (PROBLEM + "bounds = { z = [0, 1] }", "unknown variable 'z'"),
        (PROBLEM + "bounds = { x = [2, 1] }", "no number lies in"),
        (PROBLEM + "[sweep]\nmethods = ['bozra']", "did you mean 'borza'"),
        (PROBLEM + "[sweep]\nalpha = [0, 1.5]", "alpha must be a finite number in 0…1, not 1.5"),
        (PROBLEM + "[sweep]\nalpha = [0, 0]", "twice"),
        (PROBLEM + "[sweep]\nalpha = { count = 0 }", "count must be"),
        (PROBLEM + "[sweep]\nsamples = 1.5", "samples must be a whole number"),
        (PROBLEM + "[sweep]\nseed = true", "seed must be"),
        (PROBLEM + "[perturb]\nrelative = 10", "[perturb]: relative must be"),
        (PROBLEM + "[perturb]\nrelative = 0.1\ntargets = ['cafe.x']", "did you mean 'café.x'"),
        (PROBLEM + "[[quoted]]\nlabel = 'a'\nalpha = 0\nx = [1]", "quoted 1: `x` needs 2 numbers"),
        ("[family]\nkind = 'dense'\nsize = [9999, 9999]", "limit"),
        ("a = " + "[" * 9999, "nested"),
        ("a." * 9999 + "a = 1", "nested"),
        ("#" * (limits.TEXT_BYTES + 1), "limit of 10,000,000 bytes"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_malformed_study_exits_with_2_and_one_message(cli, text, reason):
    Path("plan.toml").write_text(text, "utf-8")
    status, output, messages = cli("run", "plan.toml")
    assert (status, output, messages.count("\n")) == (2, "", 1)
    assert messages.startswith("sweep: plan.toml: ")
    assert reason in messages
    assert [path.name for path in Path().iterdir()] == ["plan.toml"]


def test_a_value_of_any_wrong_type_gives_our_own_error():
    import tomllib

    import tomli_w

    refused = 0
    for name in ("example3", "example4", "dense"):
        keys = tomllib.loads(study_text(sweep.read_study(name)))
        tables = [keys, *(t[0] if isinstance(t, list) else t for t in keys.values())]
        for table in [*tables, *keys.get("problem", {}).get("objectives", [])]:
            for key, right in list(table.items()):
                for table[key] in (-1, 1e999, True, "?", [], [[]], [1, "a"], {}, {"a": {}}, [{}]):
                    try:
                        parse_study(tomli_w.dumps(keys))
                    except sweep.SweepError:
                        refused += 1
                table[key] = right
    assert refused > 500


def test_a_tilde_is_the_home_folder(cli, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    assert cli("new", "~/plan")[0] == cli("new", "~nobody-at-all")[0] == 0
    assert sweep.read_study("~/plan.toml") == sweep.read_study("./~nobody-at-all.toml")
    (home / "a.csv").write_text(",x\nnumerator,2")
    Path("a.toml").write_text("[problem]\nfile = '~/a.csv'")
    assert sweep.read_study("a.toml").problem == sweep.Problem.parse("2 x")


def test_a_stray_byte_that_garbles_the_accents_is_warned_of():
    Path("a.toml").write_bytes(PROBLEM.replace("·x –", " x -").encode() + b"# 20 \xb0C\n")
    with pytest.warns(sweep.SweepWarning, match="a.toml: line 4 has a byte .* 'é' as 'Ã©'"):
        sweep.read_study("a.toml")
