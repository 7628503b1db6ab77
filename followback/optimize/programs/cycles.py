"""The cycles in a program's solution, and an order for its accounts."""

from itertools import islice

import networkx as nx
import numpy as np

from followback.model.arrays import Ints

_MOST_CUTS = 2000


def triangles(edges: list[tuple[int, int]], most: int) -> list[list[int]]:
    """Every cycle of three follows, or none if there are more than `most`."""
    graph = nx.DiGraph(edges)
    found = (
        [a, b, c]
        for a, b in edges
        if a < b
        for c in sorted(graph.succ[b].keys() & graph.pred[a].keys())
        if a < c
    )
    cycles = list(islice(found, most + 1))
    return cycles if len(cycles) <= most else []


def violated(edges: list[tuple[int, int]]) -> list[list[int]]:
    """A shortest cycle through each follow that lies on one and on none found before."""
    graph = nx.DiGraph(edges)
    part = {v: at for at, each in enumerate(nx.strongly_connected_components(graph)) for v in each}
    covered: set[tuple[int, int]] = set()
    cycles: list[list[int]] = []
    for v, u in edges:
        if part[v] == part[u] and (v, u) not in covered and len(cycles) < _MOST_CUTS:
            cycles.append(nx.shortest_path(graph, u, v))
            covered.update(nx.utils.pairwise(cycles[-1], cyclic=True))
    return cycles


def friends_first(accounts: list[int], edges: list[tuple[int, int]]) -> Ints:
    """A topological order. Within a strong component, those with fewest friends go first."""
    graph = nx.DiGraph()
    graph.add_nodes_from(accounts)
    graph.add_edges_from((u, v) for v, u in edges)
    components = nx.condensation(graph)
    order = [
        account
        for component in nx.topological_sort(components)
        for account in sorted(
            components.nodes[component]["members"],
            key=lambda v: (graph.in_degree(v) - graph.out_degree(v), v),
        )
    ]
    return np.array(order, np.int64)
