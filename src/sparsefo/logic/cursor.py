"""A position in the tokens of a text, with the few ways to look ahead that the grammar needs."""

from sparsefo import limits
from sparsefo.errors import FormulaError
from sparsefo.logic.syntax import FormulaText, Place
from sparsefo.logic.syntax_errors import broken_form
from sparsefo.logic.tokens import END, UNREADABLE, Token, tokenize

_POLL_EVERY = 4096


class TokenCursor:
    """What is not a token is reported when it is reached, so the first error in the text wins."""

    def __init__(self, source: FormulaText) -> None:
        self._tokens: list[Token] = []
        self._failure: FormulaError | None = None
        try:
            for token in tokenize(source):
                self._tokens.append(token)
                if len(self._tokens) % _POLL_EVERY == 0:
                    limits.current().poll()
        except FormulaError as failure:
            self._failure = failure
            self._tokens.append(Token(UNREADABLE, ""))
        self._lists = _brackets_with_commas(self._tokens)
        self._position = 0

    @property
    def token(self) -> Token:
        """The next token."""
        token = self._tokens[self._position]
        if token.type == UNREADABLE and self._failure:
            raise self._failure
        return token

    @property
    def read(self) -> list[Token]:
        return self._tokens[: self._position]

    def ahead(self, distance: int) -> Token:
        return self._tokens[min(self._position + distance, len(self._tokens) - 1)]

    def opens_list(self, distance: int) -> bool:
        """Whether that token is a bracket with a comma directly inside."""
        return self._position + distance in self._lists

    def take(self) -> Token:
        token = self.token
        self._position += token.type != END
        if self._position % _POLL_EVERY == 0:
            limits.current().poll()
        return token

    def accept(self, type: str) -> Token | None:
        return self.take() if self.token.type == type else None

    def accept_word(self, *words: str) -> Token | None:
        return self.take() if self.token.word in words else None

    def expect(self, type: str, form: str) -> Token:
        """``form`` names the construct that needs such a token, for the message."""
        if self.token.type != type:
            raise broken_form(self.token, self.read, type, form)
        return self.take()

    def any_name(self, form: str) -> Token:
        """A name in a place where a keyword can mean nothing else."""
        return self.take() if self.token.word else self.expect("NAME", form)

    def since(self, first: Token) -> Place | None:
        """From a token to the last one that was taken."""
        start, end = first.place, self._tokens[self._position - 1].place
        return start and end and Place(start.source, start.start, end.end)


def _brackets_with_commas(tokens: list[Token]) -> set[int]:
    found, opened = set(), [-1]
    for position, token in enumerate(tokens):
        if token.type == "OPEN":
            opened.append(position)
        elif token.type == "COMMA":
            found.add(opened[-1])
        elif token.type == "CLOSE" and len(opened) > 1:
            opened.pop()
    return found
