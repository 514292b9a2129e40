"""Every error and warning that input can cause."""


class Error(Exception):
    """The base of every error that input can cause. Its text names the place and the cause."""


class FormulaError(Error):
    """A formula is malformed, or does not fit the data."""


class DataError(Error):
    """Data cannot be read or written."""


class LimitError(Error):
    """A limit on time or memory was reached. The structure stays usable."""

    reason = "a limit was reached"
    advice = ""

    def __init__(self, doing: str | None = None) -> None:
        super().__init__(doing)
        self.doing = doing

    def __str__(self) -> str:
        what = f"{self.reason} while {self.doing}" if self.doing else self.reason
        return f"{what}\n  {self.advice}" if self.advice else what


class TimeLimitError(LimitError):
    reason = "the time limit was reached"


class MemoryLimitError(LimitError):
    reason = "memory would run out"
    advice = "check, count and query can go past memory with --on duckdb: see docs/scale.md"


class FormulaWarning(UserWarning):
    """A formula has an answer, but probably does not say what was meant."""


class OverBudget(Exception):
    """A kernel used up the steps that its caller allowed. Never reaches users."""
