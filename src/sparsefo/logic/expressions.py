"""Reads formulas and terms by precedence climbing.

They share one ladder of precedence, because an opening bracket may start either; the builder checks
the kind of each operand. From the loosest to the tightest::

    formula  = formula "<->" formula | formula "->" formula | formula "|" formula
             | formula "&" formula | "~" formula | QUANTIFIER binders "." formula | test
    test     = term [COMPARE term | "is" ["not"] "null" | ("like" | "matches") term
                     | "in" NAME "(" NAME ")" | "in" "(" term, ... ")"]
    term     = term ("+" | "-") term | term ("*" | "/" | "%") term | "-" term | primary
    primary  = NAME | NAME "." NAME | NUMBER [UNIT] | STRING | TRUTH | "_" | "(" formula ")"
             | NAME ["+" | "*"] "(" [NAME ":"] term, ... ")" | "unique" NAME "(" NAME, ... ")"
             | "count" "(" binders [":" formula] ")"
             | NAME "(" term "for" binders [":" formula] ")"
    binders  = NAME ["in" NAME ["(" NAME ")"]] [","] ...

A quantifier reaches as far right as it can. Only the words of ``tokens.KEYWORDS`` are reserved: any
other has its meaning just where a name could not stand, such as straight after a term.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

from sparsefo.logic import builder, sugar
from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_DEPTH, TOO_DEEP, allow_recursion
from sparsefo.logic.builder import AtomArgument, as_formula, as_term, span
from sparsefo.logic.cursor import TokenCursor
from sparsefo.logic.messages import error
from sparsefo.logic.precedence import Level
from sparsefo.logic.syntax_errors import missing_operand, stray
from sparsefo.logic.tokens import BUILT_INS, END, UNITS, Token

_T = TypeVar("_T")

_MOST_NESTING = 10 * MAX_DEPTH
"""No formula within the limit on depth nests deeper, unless it piles up idle brackets."""
_NESTINGS_PER_LEVEL = 5
"""One nesting takes at most a fifth of the frames that ``allow_recursion`` grants a level."""

_OPERATORS = {
    "IFF": Level.IFF,
    "IMPLIES": Level.IMPLIES,
    "OR": Level.OR,
    "AND": Level.AND,
    "COMPARE": Level.COMPARISON,
    "IN": Level.COMPARISON,
    "PLUS": Level.SUM,
    "MINUS": Level.SUM,
    "TIMES": Level.PRODUCT,
    "DIVIDE": Level.PRODUCT,
    "PERCENT": Level.PRODUCT,
}
_TESTS = ("is", "like", "matches")
_CLOSERS = ("CLOSE", "CLOSE_SET", "COMMA", "COLON", "SEMICOLON", END)
_CLOSING_WORDS = ("for", "as", "asc", "desc", "limit")
_TABLE_NAMES = ("NAME", *BUILT_INS.values())


class ExpressionReader(TokenCursor):
    _nesting = 0

    def expression(self, weakest: Level = Level.IFF) -> s.Node:
        """The longest formula or term whose operators bind at least so tightly."""
        self._nesting += 1
        if self._nesting > _MOST_NESTING:
            raise error(TOO_DEEP, self.token.place)
        allow_recursion(self._nesting // _NESTINGS_PER_LEVEL)
        node, tested = self._operand(weakest), False
        while (level := self._next_level()) is not None and level >= weakest:
            if tested and level == Level.COMPARISON:
                raise stray(self.token, self.read)
            node, tested = self._joined(node, level), level == Level.COMPARISON
        self._nesting -= 1
        return node

    def close(self, type: str) -> Token:
        """The token that must follow an expression."""
        if self.token.type != type:
            raise stray(self.token, self.read)
        return self.take()

    def listed(self, item: Callable[[], _T]) -> list[_T]:
        items = [item()]
        while self.accept("COMMA"):
            items.append(item())
        return items

    def binders(self, form: str) -> tuple[s.Variable, ...]:
        """``in`` gives its sort to every variable since the ``in`` before it."""
        variables: list[s.Variable] = []
        settled = 0
        while not variables or self.accept("COMMA") or self.token.type == "NAME":
            name = self.expect("NAME", form)
            variables.append(s.Variable(name.value, place=name.place))
            if self.accept("IN"):
                sort = self.sort(name, form)
                variables[settled:] = [replace(v, sort=sort) for v in variables[settled:]]
                settled = len(variables)
        return tuple(variables)

    def sort(self, first: Token, form: str) -> s.Rows | s.Values:
        """What follows an ``in``."""
        table = self.take() if self.token.type in _TABLE_NAMES else self.expect("NAME", form)
        if not self.accept("OPEN"):
            return s.Rows(table.value, self.since(first))
        column = self.any_name("COLUMN")
        self.expect("CLOSE", "COLUMN")
        return s.Values(table.value, s.UNKNOWN, column.value, self.since(first))

    def condition(self, closer: str, form: str, optional: bool) -> s.Formula:
        """``: formula`` and the bracket after it."""
        if optional and self.accept(closer):
            return s.Truth(True)
        self.expect("COLON", form)
        body = self.expression()
        self.close(closer)
        return as_formula(body)

    def _next_level(self) -> Level | None:
        token = self.token
        if token.word in _TESTS:
            return Level.COMPARISON
        if token.type in _OPERATORS or token.type in _CLOSERS or token.word in _CLOSING_WORDS:
            return _OPERATORS.get(token.type)
        raise stray(token, self.read)

    def _joined(self, left: s.Node, level: Level) -> s.Node:
        if level == Level.COMPARISON:
            return self._test(left)
        sign = self.take()
        if level in (Level.OR, Level.AND):
            nodes = [left, self.expression(Level(level + 1))]
            while self.accept(sign.type):
                nodes.append(self.expression(Level(level + 1)))
            joint = s.Or if level == Level.OR else s.And
            return joint(tuple(map(as_formula, nodes)), place=span(nodes))
        right = self.expression(level if level == Level.IMPLIES else Level(level + 1))
        place = span([left, right])
        if level == Level.IMPLIES:
            return s.Implies(as_formula(left), as_formula(right), place=place)
        builder.check_chain(left, sign)
        if level == Level.IFF:
            return s.Iff(as_formula(left), as_formula(right), place=place)
        return builder.computed(left, sign.value, right, place)

    def _test(self, left: s.Node) -> s.Formula:
        sign = self.take()
        if sign.type == "IN":
            return self._membership(left)
        if sign.word == "is":
            negated = self.accept("NOT")
            last = self.accept_word("null") or self.expect("NULL", "IS")
            test = s.IsNull(as_term(left), place=span([left, last]))
            return s.Not(test, place=test.place) if negated else test
        right = self.expression(Level.SUM)
        place = span([left, right])
        if sign.type == "COMPARE":
            return builder.compared(left, cast(s.Operator, sign.value), right, place)
        return s.Matches(as_term(left), as_term(right), sign.word == "matches", place=place)

    def _membership(self, left: s.Node) -> s.Formula:
        first = self.token
        if self.accept("OPEN"):
            options = self.listed(lambda: as_term(self.expression(Level.SUM)))
            place = span([left, self.close("CLOSE")])
            return s.OneOf(as_term(left), cast(tuple[s.Typed, ...], tuple(options)), place=place)
        sort = self.sort(first, "IN")
        if isinstance(sort, s.Rows):
            self.expect("OPEN", "IN")
        assert isinstance(sort, s.Values)
        return sugar.membership(as_term(left), sort, span([left, self.ahead(-1)]))

    def _operand(self, weakest: Level) -> s.Node:
        first = self.token
        if weakest <= Level.COMPARISON and self.accept("NOT"):
            operand = as_formula(self.expression(Level.QUANTIFIER))
            return s.Not(operand, place=self.since(first))
        if weakest <= Level.COMPARISON and first.type in ("FORALL", "EXISTS"):
            return self._quantified(self.take())
        if first.type not in _PRIMARIES:
            raise missing_operand(first, self.read, formula=weakest <= Level.COMPARISON)
        return _PRIMARIES[first.type](self, self.take())

    def _quantified(self, word: Token) -> s.Formula:
        sign = self.accept("COMPARE") if word.type == "EXISTS" else None
        number = sign and self.expect("NUMBER", word.type)
        variables = self.binders(word.type)
        self.expect("DOT", word.type)
        body = as_formula(self.expression())
        variables, place = builder.unrepeated(variables), self.since(word)
        if sign and number:
            count = s.Count(variables, body, place=place)
            bound = builder.integer(builder.number(number))
            return s.CountComparison(count, cast(s.Operator, sign.value), bound, place=place)
        return (s.Forall if word.type == "FORALL" else s.Exists)(variables, body, place=place)

    def _named(self, name: Token) -> s.Node:
        after = self.token
        if after.type == "OPEN":
            return self._applied(name)
        if after.type == "DOT" and name.touches(after) and after.touches(self.ahead(1)):
            self.take()
            column, row = self.any_name("FIELD"), s.Variable(name.value, place=name.place)
            return s.Field(row, column.value, s.UNKNOWN, place=self.since(name))
        if after.type in ("PLUS", "TIMES") and name.touches(after) and self.opens_list(1):
            self.take()
            return builder.closure(name, after, self._arguments(), self.since(name))
        if name.word == "unique" and after.type in _TABLE_NAMES and self._columns_follow():
            table, _ = self.take(), self.take()
            columns = self.listed(lambda: self.any_name("UNIQUE"))
            self.expect("CLOSE", "UNIQUE")
            return sugar.uniqueness(table, columns, self.since(name))
        return s.Variable(name.value, place=name.place)

    def _columns_follow(self) -> bool:
        inside = self.ahead(2)
        return self.ahead(1).type == "OPEN" and (
            self.token.word not in _TESTS or inside.type == "NAME" or inside.word is not None
        )

    def _applied(self, name: Token) -> s.Node:
        self.take()
        arguments = [] if self.token.type == "CLOSE" else self.listed(self._argument)
        if len(arguments) == 1 and not arguments[0].column and self.accept_word("for"):
            variables = self.binders("FOR")
            body = self.condition("CLOSE", "FOR", optional=True)
            return builder.aggregate(name, arguments[0].node, variables, body, self.since(name))
        self.close("CLOSE")
        return builder.atom(name, arguments, self.since(name))

    def _arguments(self) -> list[AtomArgument]:
        self.take()
        arguments = [] if self.token.type == "CLOSE" else self.listed(self._argument)
        self.close("CLOSE")
        return arguments

    def _argument(self) -> AtomArgument:
        column = None
        if self.token.type == "NAME" and self.ahead(1).type == "COLON":
            column, _ = self.take(), self.take()
        return AtomArgument(column, self.expression())

    def _between(self, name: Token) -> s.Node:
        return builder.between(name, self._arguments(), self.since(name))

    def _count(self, word: Token) -> s.Node:
        self.take()
        variables = self.binders("COUNT")
        body = self.condition("CLOSE", "COUNT", optional=variables[-1].sort is not None)
        return s.Count(builder.unrepeated(variables), body, place=self.since(word))

    def _group(self, bracket: Token) -> s.Node:
        inner = self.expression()
        self.close("CLOSE")
        return replace(inner, place=self.since(bracket))

    def _negative(self, sign: Token) -> s.Node:
        return builder.negative(sign, self.expression(Level.ATOM))

    def _number(self, digits: Token) -> s.Node:
        if unit := self.accept_word(*UNITS):
            return builder.duration(digits, unit)
        return builder.number(digits)


_PRIMARIES: dict[str, Callable[[ExpressionReader, Token], s.Node]] = {
    "NAME": ExpressionReader._named,
    "NUMBER": ExpressionReader._number,
    "STRING": lambda _, token: s.Constant(token.value, place=token.place),
    "TRUTH": lambda _, token: s.Truth(token.value == "true", place=token.place),
    "WILDCARD": lambda _, token: s.Wildcard(place=token.place),
    "MINUS": ExpressionReader._negative,
    "OPEN": ExpressionReader._group,
    "SUCC": ExpressionReader._between,
    "DIST": ExpressionReader._between,
    "COUNT": ExpressionReader._count,
}
