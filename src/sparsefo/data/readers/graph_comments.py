"""What the comments above a list of edges state: its direction, its size, and KONECT's header."""

import re

from sparsefo.data.draft import FIRST_TEXT, DraftTable, Keys
from sparsefo.data.readers.source import DataFile, shown

KONECT = re.compile(
    rb"%[ \t]*(sym|asym|bip)\b.*\n(?:%[ \t]*(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*\n)?"
)
SNAP_EDGES = re.compile(rb"^#[ \t]*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})", re.MULTILINE)

_SETTING = r"""directed(?:[ _]?graph)?["']?\s*+[:=?]?\s*+["']?"""
_DENIES = re.compile(
    rf"\b(?:is_?)?{_SETTING}(?:false|no|none|off|[0fn]\s*$)(?![\w-])"
    r"|\b(?:not|non)[ -](?:a )?directed"
)
_AFFIRMS = re.compile(
    rf"\b(?:is_?)?{_SETTING}(?:true|yes|[1ty]\s*$)(?![\w-])"
    r"|^#\s*+directed(?:[\s,]++(?:(?:un)?weighted|signed|acyclic))*+"
    r"(?:\s*+$|\s++(?:(?:multi)?graph|network|edge))"
)
_OPENS = re.compile(r"#\s*+directed\b")
_MENTIONS = re.compile(r"\b(?:directed|digraph)\b")


def stated_graph(source: DataFile, comments: bytes, tails: Keys, heads: Keys) -> DraftTable:
    """The edges, as the comments describe them."""
    if konect := KONECT.search(comments):
        source.note("a KONECT header")
        heads = _apply_konect(source, konect, tails, heads)
        directed = konect[1] == b"asym"
    else:
        directed = _states_direction(source, comments)
    if (snap := SNAP_EDGES.search(comments)) and int(snap[1]) > len(tails):
        source.warn(
            f"its header counts {int(snap[1]):,} edges, but it has {len(tails):,}; is it truncated?"
        )
    return source.graph(tails, heads, directed or None)


def _states_direction(source: DataFile, comments: bytes) -> bool:
    """A comment that only mentions direction decides nothing in silence."""
    lines = [line.strip() for line in comments.decode().split("\n")]
    lines = [line for line in lines if not _DENIES.search(line.lower())]
    if any(_AFFIRMS.search(line.lower()) for line in lines):
        return True
    is_settled = source.options.directed or source.options.simple
    for line in lines:
        if _OPENS.match(line.lower()):
            if not is_settled:
                source.warn(f"read as directed, for {shown(line)}; --simple makes it undirected")
            return True
    mention = next((line for line in lines if _MENTIONS.search(line.lower())), None)
    if mention and not is_settled:
        source.warn(f"read as undirected, in spite of {shown(mention)}; --directed overrides")
    return False


def _apply_konect(source: DataFile, header: re.Match[bytes], tails: Keys, heads: Keys) -> Keys:
    """Check and declare what the header counts. Returns the heads, renumbered if bipartite."""
    edges, left, right = (int(number or 0) for number in header.groups()[1:])
    if edges > len(tails):
        raise source.truncated(edges, len(tails), "edges", "; --skip 2 ignores the header")
    least = min(int(ends.min(initial=1)) for ends in (tails, heads))
    last_tail, last_head = (int(ends.max(initial=0)) for ends in (tails, heads))
    if header[1] != b"bip":
        if least >= 1 and max(last_tail, last_head) <= left:
            source.declare_vertices(left, source.begin + header.start(2))
        return heads
    left, right = max(left, last_tail), max(right, last_head)
    if least < 1 or left + right >= FIRST_TEXT:
        raise source.error("a bipartite KONECT file must number each side from 1")
    if header[2]:
        source.declare_vertices(left + right, source.begin + header.start(2))
    source.warn(f"bipartite, each side numbered from 1, so {left:,} is added to the second column")
    return heads + left
