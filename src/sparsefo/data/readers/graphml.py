"""GraphML, streamed through Expat. Entities are refused, so nothing is expanded or fetched.

Graphs nested in nodes are flattened into the graph around them. Ports are ignored.
"""

from collections.abc import Iterator
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from sparsefo import limits
from sparsefo.data.readers.named import NamedGraph
from sparsefo.data.readers.source import DataFile, Part, shown
from sparsefo.data.readers.weights import spell_number

_BLOCK = 1 << 18
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_NUMBER_TYPES = ("int", "integer", "long", "float", "double")


class _Key(NamedTuple):
    name: str
    type: str = "string"


def split_graphml(source: DataFile) -> Iterator[Part]:
    return (graph.tables for graph in _Reader(source).read())


class _Reader:
    def __init__(self, source: DataFile) -> None:
        self._source = source
        self._begin = max(source.text.find(b"<", source.begin), 0)
        self._graphs: list[NamedGraph] = []
        self._open: list[tuple[str, dict[str, str]]] = []
        self._defaults_directed: list[bool] = []
        self._keys: dict[str, _Key] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._data: list[dict[str, str]] = []
        """Of each open node or edge, by the attribute's name."""
        self._characters: list[str] = []
        self._data_depth = 0  # Inside <data> and <default>, elements are foreign.

        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._add_characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def read(self) -> list[NamedGraph]:
        text, control = self._source.text, limits.current()
        try:
            for begin in range(self._begin, len(text), _BLOCK):
                self._parser.Parse(text[begin : begin + _BLOCK])
                control.poll()
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            position = min(self._begin + max(self._parser.ErrorByteIndex, 0), self._source.last)
            reason = expat.ErrorString(error.code)
            raise self._source.error(
                f"the XML is malformed or truncated: {reason}", position
            ) from None
        return self._graphs

    @property
    def _position(self) -> int:
        return self._begin + self._parser.CurrentByteIndex

    def _fail(self, message: str) -> NoReturn:
        raise self._source.error(message, self._position)

    def _refuse_entity(self, name: str, *_: object) -> None:
        self._fail(f"the XML entity {shown(name)} is not expanded; write its text in its place")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._data_depth:
            self._data_depth += 1
            return
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            self._fail(f"expected GraphML, but this XML is {shown(tag)}")
        if tag in ("node", "edge") and not self._defaults_directed:
            self._fail(f"this {tag} is in no graph")
        self._open.append((tag, attributes))
        match tag:
            case "data" | "default":
                self._data_depth, self._characters = 1, []
            case "key" if key := attributes.get("id"):
                type = attributes.get("attr.type", "string").lower()
                self._keys[key] = _Key(attributes.get("attr.name") or key, type)
            case "graph":
                directed = attributes.get("edgedefault", "").lower() == "directed"
                if not self._defaults_directed:
                    self._graphs.append(NamedGraph("GraphML", directed))
                self._defaults_directed.append(directed)
            case "node":
                self._graphs[-1].vertices.append(self._required("id"))
                self._data.append(dict(self._defaults["node"]))
            case "edge":
                own = _TRUTH.get(
                    attributes.get("directed", "").lower(), self._defaults_directed[-1]
                )
                tail, head = self._required("source"), self._required("target")
                self._data.append(dict(self._defaults["edge"]))
                self._graphs[-1].add_edge(tail, head, self._position, own, self._data[-1])
            case "hyperedge":
                self._fail("hyperedges are not read; write them as a table")

    def _required(self, name: str) -> str:
        tag, attributes = self._open[-1]
        return attributes.get(name) or self._fail(f"this {tag} has no `{name}`")

    def _add_characters(self, text: str) -> None:
        if self._data_depth:
            self._characters.append(text)

    def _end(self, _: str) -> None:
        self._data_depth = max(self._data_depth - 1, 0)
        if self._data_depth:
            return
        tag, attributes = self._open.pop()
        parent, inherited = self._open[-1] if self._open else ("", {})
        match parent, tag:
            case "node" | "edge", "data":
                self._data[-1].update([self._named_value(attributes.get("key", ""))])
            case "key", "default":
                for owner, defaults in self._defaults.items():
                    if inherited.get("for", "all") in (owner, "all") and "id" in inherited:
                        defaults.update([self._named_value(inherited["id"])])
            case _, "graph":
                self._defaults_directed.pop()
            case _, "edge":
                self._data.pop()
            case _, "node":
                found = self._graphs[-1].attributes
                for name, value in self._data.pop().items():
                    found.setdefault(name, []).append((attributes["id"], value))

    def _named_value(self, id: str) -> tuple[str, str]:
        """The name of a key, and the text just read as a value of its type is spelled."""
        key, text = self._keys.get(id) or _Key(id), "".join(self._characters).strip()
        if not text or key.type not in ("boolean", *_NUMBER_TYPES):
            return key.name, text
        if key.type == "boolean":
            value = str(_TRUTH[text.lower()]).lower() if text.lower() in _TRUTH else None
        else:
            value = spell_number(text)
        if value is None and self._source.options.attributes:
            self._source.warn(f"some values of {shown(key.name)} are no {key.type}, so stay text")
        return key.name, text if value is None else value
