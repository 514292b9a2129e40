"""From text to a program, by recursive descent. ``expressions`` reads the formulas and terms::

text      = statement ";" ...
statement = "let" NAME "(" NAME ["in" sort], ... ")" ":=" (formula | term)
          | ("rule" | "warn") NAME ["allow" NUMBER ["%"]] ":" formula
          | answers ["order" "by" term ["asc" | "desc"], ...] ["limit" NUMBER]
          | formula
answers   = "{" binders [":" formula] "}"
          | "{" term ["as" NAME], ... ["for" binders] [":" formula] "}"
"""

from dataclasses import replace
from fractions import Fraction

from sparsefo.logic import builder
from sparsefo.logic import syntax as s
from sparsefo.logic.assembly import assemble
from sparsefo.logic.bounds import MAX_CHARACTERS
from sparsefo.logic.builder import as_formula, as_term
from sparsefo.logic.expressions import ExpressionReader
from sparsefo.logic.messages import error
from sparsefo.logic.outputs import named_outputs
from sparsefo.logic.precedence import Level
from sparsefo.logic.syntax_errors import stray
from sparsefo.logic.tokens import END, Token


def parse(text: str, name: str | None = None) -> s.Program:
    """Read a formula, with its definitions or rules. ``name`` is the file to name in messages."""
    source = s.FormulaText(text, name)
    if len(text) > MAX_CHARACTERS:
        place = s.Place(source, MAX_CHARACTERS, MAX_CHARACTERS + 1)
        hint = "put long lists of values in the data, as a relation"
        raise error(f"the formula is longer than {MAX_CHARACTERS:,} characters", place, hint)
    try:
        text.encode()
    except UnicodeEncodeError as failure:
        place = s.Place(source, failure.start, failure.end)
        raise error("the formula is not valid Unicode text", place) from None
    return assemble(_StatementReader(source).statements(), s.Place(source, 0, len(text)))


class _StatementReader(ExpressionReader):
    def statements(self) -> list[s.Node]:
        if self.token.type == END:
            raise error("the formula is empty", None)
        found = []
        while self.token.type != END:
            found.append(self._statement())
            self._require_end()
            while self.accept("SEMICOLON"):
                pass
        return found

    def _require_end(self) -> None:
        if self.token.type not in ("SEMICOLON", END):
            raise stray(self.token, self.read)

    def _body(self) -> s.Node:
        node = self.expression()
        self._require_end()
        return node

    def _statement(self) -> s.Node:
        if self.accept("LET"):
            return self._definition()
        if self.token.type == "RULE" or (self.token.word == "warn" and self._rule_head_follows()):
            return self._rule(warns=self.take().word == "warn")
        if self.token.type == "OPEN_SET":
            return self._ordered(self._answers(self.take()))
        body = as_formula(self._body())
        return s.Program(body=body, place=body.place)

    def _rule_head_follows(self) -> bool:
        name, after = self.ahead(1), self.ahead(2)
        if name.type == "NAME" and name.word not in ("is", "like", "matches"):
            return True
        allows = after.word == "allow" and self.ahead(3).type == "NUMBER"
        return name.word is not None and (after.type == "COLON" or allows)

    def _definition(self) -> s.Definition:
        name = self.expect("NAME", "LET")
        self.expect("OPEN", "LET")
        parameters = [] if self.token.type == "CLOSE" else self.listed(self._parameter)
        self.close("CLOSE")
        self.expect("DEFINE", "LET")
        node = self._body()
        body = node if isinstance(node, s.Formula) else as_term(node)
        return s.Definition(name.value, builder.unrepeated(parameters), body, place=name.place)

    def _parameter(self) -> s.Variable:
        first, node = self.token, self.expression(Level.SUM)
        if not isinstance(node, s.Variable) or self.token.type == "COLON":
            raise error("a parameter must be a variable", node.place)
        return replace(node, sort=self.sort(first, "LET")) if self.accept("IN") else node

    def _rule(self, warns: bool) -> s.Rule:
        heads = self.ahead(1).type == "COLON" or self.ahead(1).word == "allow"
        name = self.any_name("RULE") if heads else self.expect("NAME", "RULE")
        allowed = self._allowance() if self.accept_word("allow") else None
        self.expect("COLON", "RULE")
        return s.Rule(name.value, as_formula(self._body()), warns, allowed, place=name.place)

    def _allowance(self) -> s.Allowance:
        digits = self.expect("NUMBER", "ALLOW")
        amount, percent = Fraction(builder.exact(builder.number(digits))), self.accept("PERCENT")
        if percent and amount > 100:
            raise error("a share is at most 100%", self.since(digits))
        if not percent and amount.denominator != 1:
            hint = f"for a share, write a percentage, as in `allow {digits.value}%`"
            raise error("a number of violations is whole", digits.place, hint)
        return s.Allowance(amount, percent is not None)

    def _answers(self, brace: Token) -> s.Program:
        if self._binders_follow():
            columns = self.binders("OPEN_SET")
            body = self.condition("CLOSE_SET", "OPEN_SET", optional=columns[-1].sort is not None)
            return s.Program((), (), body, builder.unrepeated(columns), place=self.since(brace))
        outputs = named_outputs(self.listed(self._output))
        columns = builder.unrepeated(self.binders("TERMS") if self.accept_word("for") else ())
        body = self.condition("CLOSE_SET", "TERMS", optional=True)
        return s.Program((), (), body, columns, outputs, place=self.since(brace))

    def _binders_follow(self) -> bool:
        """``for`` may name a variable, but terms made of names repeat one among their binders."""
        names: list[Token] = []
        distance = 0
        while (token := self.ahead(distance)).type in ("NAME", "COMMA"):
            names += [token] * (token.type == "NAME")
            distance += 1
            if self.ahead(distance).type == "IN":
                distance += 5 if self.ahead(distance + 2).type == "OPEN" else 2
        if token.type not in ("COLON", "CLOSE_SET", "OR"):
            return False
        repeats = len({name.value for name in names}) < len(names)
        return not (repeats and any(name.word == "for" for name in names))

    def _output(self) -> tuple[s.Value, Token | None]:
        node = self.expression()
        return as_term(node), self.any_name("TERMS") if self.accept_word("as") else None

    def _ordered(self, program: s.Program) -> s.Program:
        if self.accept_word("order"):
            _ = self.accept_word("by") or self.expect("BY", "ORDER")
            program = replace(program, order=tuple(self.listed(self._sort_term)))
        if self.accept_word("limit"):
            most = builder.integer(builder.number(self.expect("NUMBER", "ORDER")))
            program = replace(program, limit=most.value)
        return program

    def _sort_term(self) -> s.SortTerm:
        node = self.expression(Level.SUM)
        if isinstance(node, s.Constant):
            hint = "name an answer column, in backticks if it is odd, or write a term"
            raise error("a constant puts nothing in order", node.place, hint)
        direction = self.accept_word("asc", "desc")
        descending = direction is not None and direction.word == "desc"
        return s.SortTerm(as_term(node), descending, place=node.place)
