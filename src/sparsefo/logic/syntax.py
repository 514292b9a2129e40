"""The syntax tree. Nodes are immutable, and equal whenever they differ only in their places."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

Operator: TypeAlias = Literal["=", "!=", "<", "<=", ">", ">="]


@dataclass(frozen=True)
class FormulaText:
    """The text of a formula, and the file that it came from, if any."""

    text: str
    name: str | None = None


@dataclass(frozen=True)
class Place:
    """The characters ``source.text[start:end]``."""

    source: FormulaText
    start: int
    end: int


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """Subclasses share these methods, since generating their own slows every start."""

    place: Place | None = field(default=None, kw_only=True)

    def _parts(self) -> tuple[object, ...]:
        names: tuple[str, ...] = self.__match_args__
        return tuple(getattr(self, name) for name in names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._parts() == other._parts()

    def __hash__(self) -> int:
        return hash(self._parts())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._parts()))})"


@dataclass(frozen=True, eq=False, repr=False)
class Variable(Node):
    name: str


@dataclass(frozen=True, eq=False, repr=False)
class Constant(Node):
    """An element by its spelling. ``numeric`` marks a bare number, which may also go by value."""

    text: str
    numeric: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Wildcard(Node):
    """``_`` in an atom: anything, an empty cell too."""


Element: TypeAlias = Variable | Constant


@dataclass(frozen=True, eq=False, repr=False)
class Truth(Node):
    value: bool


@dataclass(frozen=True, eq=False, repr=False)
class Atom(Node):
    """A relation of the data. ``columns`` names the arguments' columns until it is resolved."""

    relation: str
    arguments: tuple[Element | Wildcard, ...]
    columns: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Call(Node):
    """A use of a definition. A wildcard argument is existentially quantified."""

    name: str
    arguments: tuple[Element | Wildcard, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Closure(Node):
    """``R+(x, y)``, or ``R*(x, y)`` if ``reflexive``. The arguments of ``step`` are the ends."""

    step: Atom | Call
    reflexive: bool

    @property
    def ends(self) -> tuple[Element, Element]:
        start, end = self.step.arguments
        assert not isinstance(start, Wildcard) and not isinstance(end, Wildcard)
        return start, end

    def one_step(self, start: Element, end: Element) -> Atom | Call:
        return replace(self.step, arguments=(start, end))


@dataclass(frozen=True, eq=False, repr=False)
class Successor(Node):
    left: Element
    right: Element


@dataclass(frozen=True, eq=False, repr=False)
class Distance(Node):
    """``dist(left, right) operator radius``. Without a path, the distance is infinite."""

    left: Element
    right: Element
    operator: Operator
    radius: int


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Node):
    """Equality of elements, or their order."""

    left: Element
    operator: Operator
    right: Element


@dataclass(frozen=True, eq=False, repr=False)
class CountComparison(Node):
    left: Quantity
    operator: Operator
    right: Quantity


@dataclass(frozen=True, eq=False, repr=False)
class Not(Node):
    operand: Formula


@dataclass(frozen=True, eq=False, repr=False)
class And(Node):
    operands: tuple[Formula, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Or(Node):
    operands: tuple[Formula, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Implies(Node):
    premise: Formula
    conclusion: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Iff(Node):
    left: Formula
    right: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Forall(Node):
    """``forall x in P. φ`` is read as ``forall x. P(x) -> φ``."""

    variables: tuple[Variable, ...]
    body: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Exists(Node):
    """``exists>=3 x. φ`` is read as ``count(x: φ) >= 3``."""

    variables: tuple[Variable, ...]
    body: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Integer(Node):
    value: int


@dataclass(frozen=True, eq=False, repr=False)
class Count(Node):
    variables: tuple[Variable, ...]
    body: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Arithmetic(Node):
    left: Quantity
    operator: Literal["+", "-", "*"]
    right: Quantity


Quantity: TypeAlias = Integer | Count | Arithmetic
Formula: TypeAlias = (
    Truth
    | Atom
    | Call
    | Closure
    | Successor
    | Distance
    | Comparison
    | CountComparison
    | Not
    | And
    | Or
    | Implies
    | Iff
    | Forall
    | Exists
)


@dataclass(frozen=True, eq=False, repr=False)
class Definition(Node):
    """Its body has no free variables but the parameters, and calls only earlier definitions."""

    name: str
    parameters: tuple[Variable, ...]
    body: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Rule(Node):
    name: str
    body: Formula


@dataclass(frozen=True, eq=False, repr=False)
class Program(Node):
    """A whole text: definitions, then rules or one formula.

    ``columns`` holds the answer columns where the text lists them, as in ``{y, x: φ}``.
    """

    definitions: tuple[Definition, ...] = ()
    rules: tuple[Rule, ...] = ()
    body: Formula | None = None
    columns: tuple[Variable, ...] | None = None
