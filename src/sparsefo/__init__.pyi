from sparsefo.data.load import load
from sparsefo.data.structure import Structure
from sparsefo.errors import DataError, Error, FormulaError, FormulaWarning, LimitError
from sparsefo.evaluation.answers import Answers, count, query
from sparsefo.evaluation.explanation import Explanation, explain
from sparsefo.evaluation.summary import Info, info
from sparsefo.evaluation.verdict import Verdict, check
from sparsefo.formula import Formula, parse
from sparsefo.sparsity.api.arguments import Validity
from sparsefo.sparsity.api.colour import check_colouring, colour, elimination_forest
from sparsefo.sparsity.api.order import (
    Certificate,
    Ordering,
    check_certificate,
    order,
    order_value,
    reach_sets,
)
from sparsefo.sparsity.api.profile import Profile, profile
from sparsefo.sparsity.api.tree import Trees, tree
from sparsefo.sql.connection import connect
from sparsefo.theory.invariance import invariance
from sparsefo.theory.reduction import Reduction, reduce
from sparsefo.theory.results import Invariance

__all__ = [
    "Answers",
    "Certificate",
    "DataError",
    "Error",
    "Explanation",
    "Formula",
    "FormulaError",
    "FormulaWarning",
    "Info",
    "Invariance",
    "LimitError",
    "Ordering",
    "Profile",
    "Reduction",
    "Structure",
    "Trees",
    "Validity",
    "Verdict",
    "check",
    "check_certificate",
    "check_colouring",
    "colour",
    "connect",
    "count",
    "elimination_forest",
    "explain",
    "info",
    "invariance",
    "load",
    "order",
    "order_value",
    "parse",
    "profile",
    "query",
    "reach_sets",
    "reduce",
    "tree",
]
