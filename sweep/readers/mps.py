"""An MPS file, put into the one form that HiGHS reads rightly.

HiGHS knows few spellings of OBJSENSE, ignores OBJNAME, and takes a line for the start of a section
if its first name is a section's. It does all three without a word.
"""

import re
from itertools import count
from typing import NamedTuple

from sweep.errors import SweepError, at, shorten, unknown
from sweep.model.algebra import read_sense

_SENSES = ("OBJSENSE", "OBJSENS", "OBJSEN")
_NAMES = ("OBJNAME", "OBJNAM")
_BODY = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_WITH_A_NAME = ("NAME", "QSECTION", "QCMATRIX", "CSECTION", *_SENSES, *_NAMES)
_WORD = re.compile(r"\S+")


class Tidied(NamedTuple):
    text: str  # with the same number of lines
    sense: str | None
    aliases: dict[str, str]  # the name for which each stands

    def restored(self, name: str) -> str:
        return _WORD.sub(lambda word: self.aliases.get(word[0], word[0]), name)


def tidy(text: str) -> Tidied:
    lines, section, seen = text.split("\n"), "", set()
    said: dict[str, str] = {}
    free_rows: dict[str, int] = {}
    aliases: dict[str, str] = {}

    def alias(found: re.Match[str]) -> str:
        """As long as the name, since the columns of the fixed format must stay."""
        name = found[0]
        if name.upper() in _WITH_A_NAME and name not in aliases:
            options = (f"~{n}".ljust(len(name), "~") for n in count(len(aliases)))
            aliases[name] = next(o for o in options if o not in text and o not in aliases.values())
        return aliases.get(name, name)

    for index, line in enumerate(lines):
        words = line.split()
        if not words or line.startswith("*"):
            continue
        first = words[0].upper().rstrip(":")
        has_numbers = len(words) > 1 and bool(re.fullmatch(r"[-+]?[\d.]+([eEdD].*)?", words[-1]))
        is_data = section in _BODY[1:] and has_numbers and (len(words) > 2 or line[0].isspace())
        if section in ("OBJSENSE", "OBJNAME") and section not in said:
            if first in _BODY and not line[0].isspace():
                raise SweepError(f"line {index + 1}: {section} before it says nothing")
            said[section], lines[index] = line.strip(), "*"
        elif first in (*_SENSES, *_NAMES) and not is_data:
            section, lines[index] = "OBJSENSE" if first in _SENSES else "OBJNAME", "*"
            if section in said:
                raise SweepError(f"line {index + 1}: {section} is given twice")
            if len(words) > 1:
                said[section] = line.split(None, 1)[1].strip()
        elif (len(words) == 1 and first.isalpha()) or (first in _WITH_A_NAME and not is_data):
            section = first
            seen.add(first)
        elif "ROWS" in seen:
            if section == "ROWS" and first == "N" and len(words) > 1:
                free_rows.setdefault(line.split(None, 1)[1].strip(), index)
            lines[index] = _WORD.sub(alias, line)
    if (objective := said.get("OBJNAME")) is not None:
        if objective not in free_rows:
            raise SweepError(f"OBJNAME: {unknown('N row', objective, free_rows)}")
        top, own = min(free_rows.values()), free_rows[objective]
        lines[top], lines[own] = lines[own], lines[top]  # the first N row is the objective
    pulp = re.search(r"^\*SENSE:\s*(\w+)", text, re.MULTILINE)  # PuLP says it in a comment alone
    with at("OBJSENSE"):
        word = said.get("OBJSENSE", pulp and pulp[1])
        sense = read_sense(shorten(word)) if word else None
    return Tidied("\n".join(lines), sense, {new: old for old, new in aliases.items()})
