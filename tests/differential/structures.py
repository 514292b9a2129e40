"""Random data with what makes the planner leave nested loops: hubs, twins and shared tags.

A graph has only the symmetric relation E. Tables have all of ``ARITIES``, on one universe.
"""

from dataclasses import dataclass
from itertools import combinations
from math import isqrt

import sparsefo

ARITIES = {"E": 2, "D": 2, "A": 2, "B": 2, "P": 1, "Q": 1, "T": 3, "Keyed": 3}
"""D is directed, A and B give things their tags, and the first column of Keyed is a key."""

_TIES = ["007", "7.0", "2.0", "1e1", "03", "2.50"]
_OTHER_SPELLINGS = ["-1", "2.5", "a", "B", "é", "NA", "-0.5", "12345678901234567890"]


@dataclass(frozen=True)
class Data:
    """Elements are text without spaces, and an empty cell is None."""

    universe: tuple[str, ...]
    relations: dict[str, list[tuple[str | None, ...]]]

    def structure(self):
        """A plain graph goes through ``from_edges``, which stores it in a way of its own."""
        edges = set(self.relations["E"]) if list(self.relations) == ["E"] else set()
        spanning = {u for u, _ in edges} == set(self.universe)
        if edges and spanning and all(u != v and (v, u) in edges for u, v in edges):
            return sparsefo.Structure.from_edges([(u, v) for u, v in self.relations["E"] if u < v])
        return sparsefo.Structure.from_relations(self.relations, universe=self.universe)


def random_data(rng, size, graph, apex=False):
    """With ``apex``, each binary relation is one hub and little else."""
    pairs, directed, tags = [_apex] * 3 if apex else [_pairs, _directed, _tags]
    names = _names(rng, size)
    relations = {name: [] for name in (["E"] if graph else ARITIES)}
    if size:
        edges = [(u, v) for u, v in pairs(rng, size) if u != v]
        loops = [(u, u) for u in _some(rng, size, 0.1)] if rng.random() < 0.15 else []
        relations["E"] = edges + [(v, u) for u, v in edges] + loops
    if size and not graph:
        relations |= {
            "D": _with_gaps(rng, directed(rng, size)),
            "A": tags(rng, size),
            "B": tags(rng, size),
            "P": [(u,) for u in _some(rng, size, rng.choice([0.1, 0.5, 0.9]))],
            "Q": [(u,) for u in _some(rng, size, rng.choice([0, 0.05, 0.3, 0.3]))],
            "T": _with_gaps(rng, _triples(rng, size)),
            "Keyed": [(u, _skewed(rng, size), _skewed(rng, size)) for u in _some(rng, size, 0.9)],
        }
    spelled = {
        name: [tuple(None if v is None else names[v] for v in row) for row in dict.fromkeys(rows)]
        for name, rows in relations.items()
    }
    return Data(tuple(rng.sample(names, size)), spelled)


def _names(rng, size):
    """Hubs come first, so in order they are what the small constants of formulas name."""
    names = [str(number) for number in range(size)]
    odd = rng.choice([[], [], _OTHER_SPELLINGS, _OTHER_SPELLINGS + _TIES])
    for name in rng.sample(odd, min(len(odd), size // 2)):
        names[rng.randrange(size)] = name
    return names if rng.random() < 0.6 else rng.sample(names, size)


def _some(rng, size, share):
    return [u for u in range(size) if rng.random() < share]


def _skewed(rng, size):
    return int(size * rng.random() ** 4)


def _hubs(rng, size):
    """A few vertices that see much of a path, a grid or a scattering of edges."""
    side = isqrt(size)
    steps = rng.choice([[], [1], [1], [1, side]])
    rest = [(u, u + step) for step in steps for u in range(size - step) if rng.random() < 0.9]
    shares = rng.choices([0.3, 0.6, 0.9, 1], k=min(size, rng.choice([1, 2, 3, 6, 14])))
    spokes = [(hub, u) for hub, share in enumerate(shares) for u in _some(rng, size, share)]
    return spokes + (rest or _scattered(rng, size))


def _apex(rng, size):
    """Nested loops are dear here, and general elimination is cheap."""
    hub, share = rng.randrange(2), rng.choice([0.3, 0.9])
    spokes = [(u, hub) for u in _some(rng, size, 0.97)]
    spokes += [pair[::-1] for pair in spokes if rng.random() < 0.95]
    return spokes + [(u, u + 1) for u in _some(rng, size - 1, share)]


def _scattered(rng, size):
    edges = int(size * rng.choice([0.5, 1, 2, 5]))
    return [(rng.randrange(size), rng.randrange(size)) for _ in range(edges)]


def _power_law(rng, size):
    return [(_skewed(rng, size), rng.randrange(size)) for _ in range(size * rng.choice([2, 4, 8]))]


def _stairs(rng, size):
    """Hubs of many different degrees, whose neighbourhoods are nested."""
    hubs = max(1, min(size // 3, rng.choice([6, 14, 20])))
    return [(hub, u) for hub in range(hubs) for u in range(hubs, hubs + (size - hubs) // (hub + 1))]


def _cliques(rng, size):
    groups = [rng.sample(range(size), min(size, rng.randint(3, 16))) for _ in range(size // 12 + 1)]
    return [pair for group in groups for pair in combinations(group, 2)]


def _tags(rng, size):
    """Things in a few classes of twins, or of near twins, each with its set of tags."""
    classes, width = rng.choice([2, 2, 3, 3, 5, 12]), rng.choice([1, 4, 9, 13, 13, 16])
    pool = range(min(size, max(width, rng.choice([2 * width, size // 4]))))
    sets = [rng.sample(pool, min(len(pool), width)) for _ in range(classes)]
    if rng.random() < 0.6:
        sets = [[tag % size for tag in range(c * width, (c + 1) * width)] for c in range(classes)]
    kept, striped = rng.choice([1, 1, 0.95, 0.6]), rng.random() < 0.5
    return [
        (thing, tag)
        for thing in range(rng.choice([0, size // 5]), size)
        for tag in sets[thing % classes if striped else thing * classes // size]
        if rng.random() < kept
    ]


def _pairs(rng, size):
    families = [_hubs, _hubs, _hubs, _power_law, _power_law, _stairs, _tags, _cliques, _scattered]
    return rng.choice(families)(rng, size)


def _directed(rng, size):
    if rng.random() < 0.2:
        return [(u, _skewed(rng, size)) for u in _some(rng, size, 0.95)]
    turned = rng.choice([0, 0.5, 1])
    return [pair[::-1] if rng.random() < turned else pair for pair in _pairs(rng, size)]


def _triples(rng, size):
    few = min(size, rng.choice([2, 5]))
    draws = [lambda: rng.randrange(size), lambda: _skewed(rng, size), lambda: rng.randrange(few)]
    columns = [draws[0], rng.choice(draws), rng.choice(draws)]
    if rng.random() < 0.5:
        rng.shuffle(columns)
    return [tuple(draw() for draw in columns) for _ in range(size * rng.choice([1, 3, 8]))]


def _with_gaps(rng, rows):
    chance = rng.choice([0, 0, 0.15])
    rows = [tuple(None if rng.random() < chance else v for v in row) for row in rows]
    return [row for row in rows if set(row) != {None}]
