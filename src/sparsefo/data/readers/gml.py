"""GML: keys with values, where a value may be a bracketed list of more keys.

NetworkX is not used for it, as it refuses the repeated edges and labels that real files have.
"""

import re
from collections.abc import Iterator

from sparsefo import limits
from sparsefo.data.readers.named import NamedGraph
from sparsefo.data.readers.source import DataFile, Part, shown
from sparsefo.data.readers.weights import spell_number

_SPACE = rb"(?:\s|#[^\n]*+)*+"
_PAIR = _SPACE + rb'(?P<key>[^\s\[\]"#]++)' + _SPACE + rb'(?P<value>\[|"[^"]*+"|[^\s\[\]"]++)'
_ITEM = re.compile(_SPACE + rb"(?P<close>\])|" + _PAIR)
_BLANK = re.compile(_SPACE)
_START = re.compile(
    _SPACE + rb'(?:\w++\s++(?:"[^"]*+"|[\w.]++)' + _SPACE + rb"){0,9}graph\s*\[", re.IGNORECASE
)
_ENTITY = re.compile(r"&(?:\w{1,32}|#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6});")
_NUMPY_SCALAR = re.compile(r"NP\.\w+\((.*)\)")  # As NetworkX writes one.
_LIST_MARK = "_networkx_list_start"
_STRUCTURE = ("id", "source", "target", "directed")
"""Keys whose values keep their spelling, and are no attributes of an edge."""
_POLL_EVERY = 1 << 12

_Pairs = list[tuple[str, str]]


def looks_like_gml(source: DataFile) -> bool:
    return _START.match(source.text, source.begin) is not None


def split_gml(source: DataFile) -> Iterator[Part]:
    graph = NamedGraph("GML")
    for path, pairs, position in _lists(source):
        match path:
            case ["graph", "node"]:
                vertex = _required(source, pairs, "id", position)
                graph.vertices.append(vertex)
                for key, value in pairs:
                    if key.lower() != "id" and value != _LIST_MARK:
                        graph.attributes.setdefault(key, []).append((vertex, value))
            case ["graph", "edge"]:
                tail, head = (
                    _required(source, pairs, end, position) for end in ("source", "target")
                )
                data = {key: value for key, value in pairs if key.lower() not in _STRUCTURE}
                graph.add_edge(tail, head, position, _direction(pairs), data)
            case ["graph"]:
                graph.directed = bool(_direction(pairs))
                yield graph.tables
                graph = NamedGraph("GML")


def _lists(source: DataFile) -> Iterator[tuple[list[str], _Pairs, int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and where it opens."""
    text, position, control = source.text, source.begin, limits.current()
    path: list[str] = []
    opened: list[tuple[_Pairs, int]] = [([], 0)]
    items = 0
    while (item := _ITEM.match(text, position)) and (path or not item["close"]):
        position = item.end()
        if item["close"]:
            yield path, *opened.pop()
            path.pop()
        elif item["value"] == b"[":
            path.append(item["key"].decode().lower())
            opened.append(([], item.start("key")))
        else:
            key = item["key"].decode()
            opened[-1][0].append((key, _value(key, item["value"].decode())))
        if (items := items + 1) % _POLL_EVERY == 0:
            control.poll()
    blank = _BLANK.match(text, position)
    if blank and blank.end() < len(text):
        rest = text[blank.end() : source.line_end(blank.end())].decode().strip()
        raise source.error(f"expected a key and its value, but found {shown(rest)}", blank.end())
    if path:
        raise source.error(
            f"{shown(path[-1])} is never closed; is the file truncated?", opened[-1][1]
        )


def _value(key: str, token: str) -> str:
    """A number that is not in quotes is typed."""
    if not token.startswith('"'):
        if key.lower() in _STRUCTURE:
            return token
        scalar = _NUMPY_SCALAR.fullmatch(token)
        number = spell_number(scalar[1] if scalar else token)
        return token if number is None else number
    import html

    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])


def _find(pairs: _Pairs, wanted: str) -> str | None:
    return next((value for key, value in pairs if key.lower() == wanted), None)


def _required(source: DataFile, pairs: _Pairs, key: str, position: int) -> str:
    if value := _find(pairs, key):
        return value
    raise source.error(f"this list has no `{key}`", position)


def _direction(pairs: _Pairs) -> bool | None:
    value = _find(pairs, "directed")
    return None if value is None else value.lower() in ("1", "true")
