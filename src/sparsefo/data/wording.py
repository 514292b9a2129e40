"""Words that the messages about data share."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(text: str) -> str:
    """Part of a file, fit for a message."""
    text = text if len(text) <= 40 else text[:40] + "…"
    return f"`{text}`" if text.isprintable() else repr(text)
