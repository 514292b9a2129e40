"""Lines of graph6, sparse6 and digraph6, written without the package's own code."""

from itertools import combinations, product

import networkx as nx


def line_of(graph):
    """sparse6 for a multigraph, digraph6 for a directed graph, and else graph6."""
    if graph.is_multigraph():
        return nx.to_sparse6_bytes(graph, header=False)
    if not graph.is_directed():
        return nx.to_graph6_bytes(graph, header=False)
    flags = "".join("01"[graph.has_edge(u, v)] for u, v in product(range(len(graph)), repeat=2))
    digits = [int(flags[i : i + 6].ljust(6, "0"), 2) for i in range(0, len(flags), 6)]
    return b"&" + bytes(63 + digit for digit in [len(graph), *digits]) + b"\n"


def random_graph(rng, order, kind):
    graph, density = nx.empty_graph(order, kind), rng.choice([0, 0.2, 0.3, 0.5, 0.5, 0.8])
    if kind is nx.Graph:
        pairs = combinations(range(order), 2)
    else:
        pairs, density = product(range(order), repeat=2), density * 0.7
    graph.add_edges_from(pair for pair in pairs if rng.random() < density)
    return graph


def random_graphs(rng, number, orders=(0, 1, 2, 3, 4, 5)):
    """Of few kinds, so that each kind has many graphs."""
    formats = [nx.Graph, nx.MultiGraph, nx.DiGraph]
    kinds = [(rng.choice(orders), rng.choice(formats)) for _ in range(3)]
    return [random_graph(rng, *rng.choice(kinds)) for _ in range(number)]


def arcs_of(graph):
    return set(nx.DiGraph(graph).edges)
