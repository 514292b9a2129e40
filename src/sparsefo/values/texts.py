"""The two forms of a column of texts: spans of UTF-8 bytes, and codes into a dictionary of those.

Neither needs Arrow. A null's cell holds any text, or the code -1.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.values.arrays import Array, Mask, Positions, charge, each, gather, tally
from sparsefo.values.types import Scalar

_GLANCE = 1 << 12


class Spans:
    """Text i is ``data[starts[i]:stops[i]]``. Texts may overlap, and lie in any order."""

    __slots__ = ("data", "starts", "stops")

    def __init__(self, data: Array, starts: Array, stops: Array) -> None:
        self.data, self.starts, self.stops = data, starts, stops

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def bytes(self) -> int:
        return self.data.nbytes + 2 * self.starts.nbytes

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.data, self.starts, self.stops

    def take(self, positions: Positions) -> "Text":
        return Coded(positions, self) if len(positions) > len(self) else self.pick(positions)

    def pick(self, positions: Positions) -> "Spans":
        return Spans(self.data, gather(self.starts, positions), gather(self.stops, positions))

    def packed(self) -> tuple[Array, Array]:
        """The texts one after another, and their offsets."""
        if len(self) and np.array_equal(self.starts[1:], self.stops[:-1]):
            first = self.starts[0]
            return self.data[first : self.stops[-1]], np.append(first, self.stops) - first
        return kernels.pack(limits.current(), self.arrays)

    def scalars(self) -> list[Any]:
        data, offsets = self.packed()
        whole, ends = data.tobytes(), offsets.tolist()
        return each(
            lambda start, stop: whole[start:stop].decode(errors="replace"), ends[:-1], ends[1:]
        )


class Coded:
    """The entries may repeat, and need not all be used."""

    __slots__ = ("codes", "entries")

    def __init__(self, codes: Positions, entries: Spans) -> None:
        self.codes, self.entries = codes, entries

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def bytes(self) -> int:
        return self.codes.nbytes + self.entries.bytes

    def take(self, positions: Positions) -> "Text":
        return self.entries.take(gather(self.codes, positions, -1))

    def scalars(self) -> list[Scalar]:
        return list(gather(np.array([*self.entries.scalars(), None], object), self.codes).tolist())


Text: TypeAlias = Spans | Coded


def of_offsets(data: Array, offsets: Array) -> Spans:
    return Spans(data, offsets[:-1], offsets[1:])


def of_strings(strings: list[str]) -> Spans:
    encoded = each(lambda text: text.encode(errors="surrogatepass"), strings)
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return of_offsets(np.frombuffer(b"".join(encoded), np.uint8), offsets)


def entries_of(text: Text) -> Spans:
    return text.entries if isinstance(text, Coded) else text


def plain(text: Text) -> Spans:
    return text.entries.pick(text.codes) if isinstance(text, Coded) else text


def by_entry(text: Text, function: Callable[[Spans], Array]) -> Array:
    """A row-wise function, applied to each entry of a dictionary just once."""
    result = function(entries_of(text))
    return gather(result, text.codes) if isinstance(text, Coded) else result


def rewritten(text: Text, function: Callable[[Spans], Spans]) -> Text:
    result = function(entries_of(text))
    return Coded(text.codes, result) if isinstance(text, Coded) else result


def encoded(text: Text, ordered: bool = False) -> Coded:
    """With entries that differ, and that rise if ``ordered``."""
    entries = entries_of(text)
    codes, firsts = kernels.encode_texts(limits.current(), entries.arrays, ordered)
    codes = gather(codes, text.codes, -1) if isinstance(text, Coded) else codes
    return Coded(codes, entries.pick(firsts))


def condensed(text: Text) -> Text:
    """As a dictionary, if a glance shows that texts repeat."""
    entries = entries_of(text)
    if len(entries) > 4 * _GLANCE:
        sample = np.arange(0, len(entries), len(entries) // _GLANCE, dtype=np.int32)
        if len(encoded(entries.pick(sample)).entries) > 0.9 * len(sample):
            return text
    coded = encoded(text)
    return Coded(coded.codes, of_offsets(*coded.entries.packed()))


def used_entries(text: Text, valid: Mask | None) -> Mask | None:
    """The entries that some valid row has, or None for all."""
    return valid if isinstance(text, Spans) else tally(text.codes, len(text.entries), valid) > 0


def joined_spans(parts: Sequence[Spans]) -> Spans:
    if len(parts) == 1:
        return parts[0]
    charge(sum(map(len, parts)), 16)
    if all(part.data is parts[0].data for part in parts):
        starts, stops = zip(*(part.arrays[1:] for part in parts), strict=True)
        return Spans(parts[0].data, np.concatenate(starts), np.concatenate(stops))
    packed = [part.packed() for part in parts]
    firsts = np.cumsum([0] + [len(data) for data, _ in packed])
    limits.current().reserve(int(firsts[-1]))
    offsets = [offsets[:-1] + first for (_, offsets), first in zip(packed, firsts, strict=False)]
    data = np.concatenate([data for data, _ in packed])
    return of_offsets(data, np.concatenate([*offsets, firsts[-1:]]))


def shared_codes(parts: Sequence[Text], ordered: bool) -> tuple[list[Positions], Spans]:
    """Each part as codes into one dictionary, whose entries differ."""
    entries = [entries_of(part) for part in parts]
    shared = encoded(joined_spans(entries), ordered)
    recodings = np.split(shared.codes, np.cumsum([len(some) for some in entries[:-1]], dtype=int))
    return [
        gather(recoding, part.codes, -1) if isinstance(part, Coded) else recoding
        for part, recoding in zip(parts, recodings, strict=True)
    ], shared.entries


def joined(parts: Sequence[Text]) -> Text:
    if 2 * sum(len(entries_of(part)) for part in parts) > sum(map(len, parts)):
        return joined_spans([plain(part) for part in parts])
    codes, entries = shared_codes(parts, ordered=False)
    charge(sum(map(len, parts)), 4)
    return Coded(np.concatenate(codes), entries)


def in_case(name: str, spans: Spans) -> Spans:
    """In "lower" or "upper" case, as Python's strings have it."""
    data, offsets = spans.packed()
    charge(len(data), 2)
    if data.max(initial=0) < 128:
        return of_offsets(np.frombuffer(getattr(data.tobytes(), name)(), np.uint8), offsets)
    coded = encoded(spans)
    return of_strings(each(getattr(str, name), coded.entries.scalars())).pick(coded.codes)
