"""A case, and the TOML file that replays it.

In a file, a line of a relation stands for the product of its cells: ``a b | c _`` is four rows,
of which two end in an empty cell. ``succ`` follows the universe as it is listed, or backwards.
"""

import json
import tomllib
from dataclasses import dataclass
from itertools import product

from differential.structures import Data


@dataclass(frozen=True)
class Question:
    formula: str
    call: str = "count"
    """A key of ``judging.CALLS``."""
    backwards: bool = False


@dataclass(frozen=True)
class Case:
    data: Data
    question: Question
    earlier: tuple[Question, ...] = ()
    """What the same structure is asked first, since it keeps work between calls."""


def write_case(path, case, expected, remark):
    lines = [f"# {line}" for line in remark.splitlines()]
    lines += [*_question_lines(case.question), f"expected = {expected}"]
    lines += [f"universe = {json.dumps(' '.join(case.data.universe), ensure_ascii=False)}"]
    lines += ["", "[relations]"]
    for name, rows in case.data.relations.items():
        lines.append("\n".join([f"{name} = '''", *_packed(rows), "'''"]))
    for question in case.earlier:
        lines += ["", "[[earlier]]", *_question_lines(question)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def read_case(path):
    """The case, and the count that the file expects."""
    fields = tomllib.loads(path.read_text(encoding="utf-8"))
    relations = {name: _unpacked(text) for name, text in fields.pop("relations").items()}
    data = Data(tuple(fields.pop("universe").split()), relations)
    earlier = tuple(Question(**question) for question in fields.pop("earlier", ()))
    expected = fields.pop("expected")
    return Case(data, Question(**fields), earlier), expected


def _question_lines(question):
    lines = [f"formula = '''{question.formula}'''", f'call = "{question.call}"']
    return lines + ["backwards = true"] * question.backwards


def _packed(rows):
    """Lines that differ in only one cell are merged, for each column in turn."""
    lines = sorted(tuple(cell or "_" for cell in row) for row in rows)
    for column in reversed(range(len(lines[0]) if lines else 0)):
        groups = {}
        for line in lines:
            groups.setdefault((line[:column], line[column + 1 :]), []).append(line[column])
        lines = [(*start, " ".join(cells), *end) for (start, end), cells in groups.items()]
    return [" | ".join(line) for line in lines]


def _unpacked(text):
    return [
        tuple(None if cell == "_" else cell for cell in row)
        for line in text.strip().splitlines()
        for row in product(*(cells.split() for cells in line.split("|")))
    ]
