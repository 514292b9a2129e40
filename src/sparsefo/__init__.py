"""Check, count and query first-order formulas on large sparse graphs and tables.

The names in ``__all__`` are the public interface. Every submodule is private.
Each name is imported when it is first used, so that a command loads only what it needs.
"""

from importlib import import_module

_NAMES_IN = {
    "data.load": ["load"],
    "data.structure": ["Structure"],
    "errors": ["DataError", "Error", "FormulaError", "FormulaWarning", "LimitError"],
    "evaluation.answers": ["Answers", "count", "query"],
    "evaluation.explanation": ["Explanation", "explain"],
    "evaluation.summary": ["Info", "info"],
    "evaluation.verdict": ["Verdict", "check"],
    "formula": ["Formula", "parse"],
    "sparsity.api.arguments": ["Validity"],
    "sparsity.api.colour": ["check_colouring", "colour", "elimination_forest"],
    "sparsity.api.order": [
        "Certificate",
        "Ordering",
        "check_certificate",
        "order",
        "order_value",
        "reach_sets",
    ],
    "sparsity.api.profile": ["Profile", "profile"],
    "sparsity.api.tree": ["Trees", "tree"],
    "sql.connection": ["connect"],
    "theory.invariance": ["invariance"],
    "theory.reduction": ["Reduction", "reduce"],
    "theory.results": ["Invariance"],
}
_HOME = {name: module for module, names in _NAMES_IN.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> object:
    if name not in _HOME:
        raise AttributeError(f"module 'sparsefo' has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(f"sparsefo.{_HOME[name]}"), name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
