"""A position in the tokens of a text, with the few ways to look ahead that the grammar needs."""

from sparsefo import limits
from sparsefo.errors import FormulaError
from sparsefo.logic.syntax import FormulaText, Place
from sparsefo.logic.syntax_errors import broken_form
from sparsefo.logic.tokens import END, UNREADABLE, Token, tokenize

_POLL_EVERY = 4096


class TokenCursor:
    """Tokens are made as they are looked at, and what is no token is reported only when it is
    next. So the first error in the text wins, and the rest of the text is never read."""

    def __init__(self, source: FormulaText) -> None:
        self._unread = tokenize(source)
        self._tokens: list[Token] = []
        self._failure: FormulaError | None = None
        self._has_comma: dict[int, bool] = {}
        self._position = 0

    @property
    def token(self) -> Token:
        """The next token."""
        token = self.ahead(0)
        if token.type == UNREADABLE and self._failure:
            raise self._failure
        return token

    @property
    def read(self) -> list[Token]:
        return self._tokens[: self._position]

    def ahead(self, distance: int) -> Token:
        tokens, position = self._tokens, self._position + distance
        while position >= len(tokens):
            if tokens and tokens[-1].type in (END, UNREADABLE):
                return tokens[-1]
            try:
                tokens.append(next(self._unread))
            except FormulaError as failure:
                self._failure = failure
                tokens.append(Token(UNREADABLE, ""))
            if len(tokens) % _POLL_EVERY == 0:
                limits.current().poll()
        return tokens[position]

    def opens_list(self, distance: int) -> bool:
        """Whether that token is a bracket with a comma directly inside.

        The brackets within it are judged on the way, so no token is passed twice.
        """
        start = self._position + distance
        opened = [start] * (self.ahead(distance).type == "OPEN" and start not in self._has_comma)
        while opened:
            self._has_comma.setdefault(opened[-1], False)
            distance += 1
            match self.ahead(distance).type:
                case "OPEN":
                    opened.append(self._position + distance)
                case "CLOSE":
                    opened.pop()
                case "COMMA":
                    self._has_comma[opened[-1]] = True
                case kind if kind in (END, UNREADABLE):
                    break
        return self._has_comma.get(start, False)

    def take(self) -> Token:
        token = self.token
        self._position += token.type != END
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
