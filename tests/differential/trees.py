"""Edits of syntax trees. They go by the fields of a node, so they fit any kind of node."""

from sparsefo.logic import syntax as s


def _fields(node):
    return node if isinstance(node, tuple) else [getattr(node, f) for f in node.__match_args__]


def _rebuilt(node, fields):
    return tuple(fields) if isinstance(node, tuple) else type(node)(*fields)


def places(node, path=()):
    """Each formula and quantity in a tree, outermost first, with the path that leads to it."""
    if isinstance(node, s.Formula | s.Quantity):
        yield path, node
    if isinstance(node, s.Closure):
        return  # Its step is no formula of its own.
    for index, field in enumerate(_fields(node)):
        if isinstance(field, s.Node | tuple) and not isinstance(field, s.Element):
            yield from places(field, (*path, index))


def replaced(node, path, new):
    if not path:
        return new
    fields = list(_fields(node))
    fields[path[0]] = replaced(fields[path[0]], path[1:], new)
    return _rebuilt(node, fields)


def renamed(node, names):
    """With other variables for these names, bound or free. The new ones must be unused."""
    if isinstance(node, s.Variable):
        return names.get(node.name, node)
    if isinstance(node, s.Node | tuple):
        return _rebuilt(node, [renamed(field, names) for field in _fields(node)])
    return node
