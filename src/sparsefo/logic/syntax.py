"""The syntax tree. Nodes are immutable, and equal whenever they differ only in their places.

The annotations describe a resolved tree, in which every value has its type, every variable its
sort, and every conversion is explicit. The parser cannot know those. In its trees a variable or a
constant may stand for a value and a value for an element, only binders have a sort, which is what
follows their ``in``, and the index of every column is ``UNKNOWN``.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias, TypeVar, dataclass_transform

from sparsefo.values.types import Scalar, ValueType

Operator: TypeAlias = Literal["=", "!=", "<", "<=", ">", ">="]
AggregateName: TypeAlias = Literal["sum", "min", "max", "avg"]
UNKNOWN = -1
_T = TypeVar("_T")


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


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def syntax_node(cls: type[_T]) -> type[_T]:
    """A dataclass that only mypy keeps frozen, since each generated method slows every start."""
    cls.__doc__ = cls.__doc__ or cls.__name__
    return dataclass(eq=False, repr=False)(cls)


@syntax_node
class Node:
    """Subclasses share these methods, since generating their own slows every start."""

    place: Place | None = field(default=None, kw_only=True)

    def _parts(self) -> tuple[object, ...]:
        names: tuple[str, ...] = self.__match_args__
        return tuple(getattr(self, name) for name in names)

    def _kinds(self) -> object:
        """The sorts or types that tell apart nodes of equal parts."""
        return None

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, type(self))
            and self._parts() == other._parts()
            and self._kinds() == other._kinds()
        )

    def __hash__(self) -> int:
        return hash(self._parts())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._parts()))})"


@dataclass(frozen=True)
class Rows:
    """The rows of a table, repeated ones included, numbered from 0."""

    table: str
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Values:
    """The distinct values of a column, without null, numbered in their order."""

    table: str
    index: int
    column: str
    place: Place | None = field(default=None, compare=False, repr=False)


Sort: TypeAlias = Rows | Values | None
"""What a variable ranges over. None stands for the elements."""


@syntax_node
class Variable(Node):
    """Variables are equal by name alone. The nodes that bind or read them compare sorts too."""

    name: str
    sort: Sort = field(default=None, kw_only=True)
    private: bool = field(default=False, kw_only=True)
    """On a variable that the text does not show, as in `unique T(a)` or `t in T(c)`."""
    guard: Atom | Call | None = field(default=None, kw_only=True)
    """On the binder of an element, what its ``in`` asks of it. The body says so too."""


def _sorts(variables: tuple[object, ...]) -> list[Sort]:
    return [variable.sort for variable in variables if isinstance(variable, Variable)]


@syntax_node
class Constant(Node):
    """An element by its spelling. ``numeric`` marks a bare number, which may also go by value."""

    text: str
    numeric: bool = False
    truth: bool = field(default=False, kw_only=True)
    """A bare ``true`` or ``false``: the same element as in quotes, but as a value a boolean."""


@syntax_node
class Wildcard(Node):
    """``_`` in an atom: anything, an empty cell too."""


Element: TypeAlias = Variable | Constant


@syntax_node
class Truth(Node):
    value: bool


@syntax_node
class Atom(Node):
    """A relation of the data. ``columns`` names the arguments' columns until it is resolved."""

    relation: str
    arguments: tuple[Element | Wildcard, ...]
    columns: tuple[str, ...] | None = None


@syntax_node
class Call(Node):
    """A use of a definition. A wildcard argument is existentially quantified."""

    name: str
    arguments: tuple[Element | Wildcard, ...]


@syntax_node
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


@syntax_node
class Successor(Node):
    left: Element
    right: Element


@syntax_node
class Distance(Node):
    """``dist(left, right) operator radius``. Without a path, the distance is infinite."""

    left: Element
    right: Element
    operator: Operator
    radius: int


@syntax_node
class Comparison(Node):
    """Equality or order of two elements, or of two rows of one table."""

    left: Element
    operator: Operator
    right: Element

    def _kinds(self) -> object:
        return _sorts((self.left, self.right))


@syntax_node
class ValueComparison(Node):
    """False if a side is null."""

    left: Value
    operator: Operator
    right: Value


@syntax_node
class IsNull(Node):
    value: Value


@syntax_node
class Matches(Node):
    """``value matches pattern`` if ``regex``, and else ``value like pattern``."""

    value: Value
    pattern: Value
    regex: bool


@syntax_node
class OneOf(Node):
    """The options have one type, and none is null."""

    value: Value
    options: tuple[Typed, ...]


@syntax_node
class CountComparison(Node):
    left: Quantity
    operator: Operator
    right: Quantity


@syntax_node
class Not(Node):
    operand: Formula


@syntax_node
class And(Node):
    operands: tuple[Formula, ...]


@syntax_node
class Or(Node):
    operands: tuple[Formula, ...]


@syntax_node
class Implies(Node):
    premise: Formula
    conclusion: Formula


@syntax_node
class Iff(Node):
    left: Formula
    right: Formula


@syntax_node
class Forall(Node):
    """If ``x`` is an element, ``forall x in P. φ`` resolves to ``forall x. P(x) -> φ``."""

    variables: tuple[Variable, ...]
    body: Formula

    def _kinds(self) -> object:
        return _sorts(self.variables)


@syntax_node
class Exists(Node):
    """``exists>=3 x. φ`` is read as ``count(x: φ) >= 3``."""

    variables: tuple[Variable, ...]
    body: Formula

    def _kinds(self) -> object:
        return _sorts(self.variables)


@syntax_node
class Integer(Node):
    value: int


@syntax_node
class Count(Node):
    variables: tuple[Variable, ...]
    body: Formula

    def _kinds(self) -> object:
        return _sorts(self.variables)


@syntax_node
class Arithmetic(Node):
    left: Quantity
    operator: Literal["+", "-", "*"]
    right: Quantity


@syntax_node
class _OfType(Node):
    type: ValueType = field(default=ValueType.NULL, kw_only=True)

    def _kinds(self) -> object:
        return self.type


@syntax_node
class Typed(_OfType):
    """A constant with a type."""

    value: Scalar


@syntax_node
class Field(_OfType):
    row: Variable
    column: str
    index: int

    def _kinds(self) -> object:
        return self.type, self.row.sort


@syntax_node
class ValueOf(_OfType):
    """The value of a variable over ``Values``, or an element read as ``type``."""

    variable: Variable

    def _kinds(self) -> object:
        return self.type, self.variable.sort


@syntax_node
class Operation(_OfType):
    """An operator or a function, named as in ``values.operations``. ``-x`` is ``0 - x``."""

    name: str
    operands: tuple[Value, ...]


@syntax_node
class Aggregate(_OfType):
    """One term for each tuple of the variables that satisfies the body. Nulls are skipped."""

    function: AggregateName
    term: Value
    variables: tuple[Variable, ...]
    body: Formula

    def _kinds(self) -> object:
        return self.type, _sorts(self.variables)


@syntax_node
class Use(_OfType):
    """A use of a definition whose body is a value."""

    name: str
    arguments: tuple[Variable, ...]


Quantity: TypeAlias = Integer | Count | Arithmetic
Computed: TypeAlias = Typed | Field | ValueOf | Operation | Aggregate | Use
Value: TypeAlias = Quantity | Computed
ValueTest: TypeAlias = ValueComparison | IsNull | Matches | OneOf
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
    | ValueTest
)


def type_of(value: Value) -> ValueType:
    return ValueType.INTEGER if isinstance(value, Quantity) else value.type


@syntax_node
class Definition(Node):
    """Its body has no free variables but the parameters, and calls only earlier definitions."""

    name: str
    parameters: tuple[Variable, ...]
    body: Formula | Value

    def _kinds(self) -> object:
        return _sorts(self.parameters)

    @property
    def formula(self) -> Formula:
        """The body of a definition that a ``Call`` names."""
        assert isinstance(self.body, Formula)
        return self.body

    @property
    def value(self) -> Value:
        """The body of a definition that a ``Use`` names."""
        assert isinstance(self.body, Value)
        return self.body


class CopyName(str):
    """The name of a definition's copy for further sorts of arguments."""

    original: str


class Allowance(NamedTuple):
    """How many violations a rule may have: a number, or a percentage of its tuples."""

    amount: Fraction
    percent: bool


@syntax_node
class Rule(Node):
    name: str
    body: Formula
    warns: bool = False
    allowed: Allowance | None = None


@syntax_node
class Output(Node):
    """An answer column. A bare variable is an element."""

    name: str
    value: Value | Variable


@syntax_node
class SortTerm(Node):
    """A bare variable is an element or a row, in the order of ``<``."""

    value: Value | Variable
    descending: bool


@syntax_node
class Program(Node):
    """A whole text: definitions, then rules or one formula.

    ``columns`` holds the variables of an answer where the text lists them, as in ``{y, x: φ}``.
    ``outputs`` is None if the answers are just those, all elements.
    """

    definitions: tuple[Definition, ...] = ()
    rules: tuple[Rule, ...] = ()
    body: Formula | None = None
    columns: tuple[Variable, ...] | None = None
    outputs: tuple[Output, ...] | None = None
    order: tuple[SortTerm, ...] = ()
    limit: int | None = None

    def _kinds(self) -> object:
        return _sorts(self.columns or ())
