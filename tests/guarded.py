"""Parsed formulas on elements, with each `x in P` spelled out, for tests that judge the tree."""

from dataclasses import replace

from sparsefo.logic import parser
from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import bound_by, children, with_children, with_roots


def parse(text):
    program = parser.parse(text)
    defined = {definition.name for definition in program.definitions}

    def opened(binders):
        plain = [replace(binder, sort=None) for binder in binders]
        ranges = [(b.sort.table, v) for b, v in zip(binders, plain, strict=True) if b.sort]
        return tuple(plain), [(s.Call if t in defined else s.Atom)(t, (v,)) for t, v in ranges]

    def joined(operands):
        return operands[0] if len(operands) == 1 else s.And(tuple(operands))

    def spelled(node):
        node = with_children(node, [spelled(child) for child in children(node)])
        variables, guards = opened(bound_by(node))
        if not guards:
            return node
        if isinstance(node, s.Forall):
            return s.Forall(variables, s.Implies(joined(guards), node.body))
        return replace(node, variables=variables, body=joined([*guards, node.body]))

    program = with_roots(program, spelled)
    if not program.columns:
        return program
    columns, guards = opened(program.columns)
    return replace(program, columns=columns, body=joined([*guards, program.body]))
