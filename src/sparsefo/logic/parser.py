"""From text to a program. Nothing here recurses, so the limits are checked before they matter."""

from sparsefo import limits
from sparsefo.logic.assembly import assemble
from sparsefo.logic.automaton import Automaton
from sparsefo.logic.bounds import MAX_CHARACTERS, MAX_DEPTH, TOO_DEEP
from sparsefo.logic.messages import error
from sparsefo.logic.syntax import FormulaText, Node, Place, Program
from sparsefo.logic.syntax_errors import explain
from sparsefo.logic.tokens import Token, tokenize

_MAX_STACK = 10 * MAX_DEPTH
"""No formula within the limit on nesting needs more states, unless it piles up idle brackets."""
_POLL_EVERY = 4096


def parse(text: str, name: str | None = None) -> Program:
    """Read a formula, with its definitions or rules. ``name`` is the file to name in messages."""
    source = FormulaText(text, name)
    if len(text) > MAX_CHARACTERS:
        place = Place(source, MAX_CHARACTERS, MAX_CHARACTERS + 1)
        hint = "put long lists of values in the data, as a relation"
        raise error(f"the formula is longer than {MAX_CHARACTERS:,} characters", place, hint)
    try:
        text.encode()
    except UnicodeEncodeError as failure:
        place = Place(source, failure.start, failure.end)
        raise error("the formula is not valid Unicode text", place) from None
    return assemble(_statements(source), Place(source, 0, len(text)))


def _statements(source: FormulaText) -> list[Node]:
    automaton = Automaton()
    read: list[Token] = []
    for token in tokenize(source):
        if not automaton.feed(token):
            raise explain(token, read, _accepted_after(read))
        read.append(token)
        if len(automaton.states) > _MAX_STACK:
            raise error(TOO_DEEP, token.place)
        if len(read) % _POLL_EVERY == 0:
            limits.current().poll()
    return list(automaton.result)


def _accepted_after(tokens: list[Token]) -> set[str]:
    """The types that could follow. A rejected token has already caused reductions, so replay."""
    automaton = Automaton()
    for token in tokens:
        automaton.feed(token)
    return automaton.expected()
