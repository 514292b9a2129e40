"""A part of a formula, for a message."""

from sparsefo.logic.printer import show
from sparsefo.logic.syntax import Node

_LONGEST_QUOTE = 120


def excerpt(node: Node) -> str:
    text = show(node)
    return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}...`"
