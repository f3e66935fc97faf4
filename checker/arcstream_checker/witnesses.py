"""The static check of a "no": some vertices induce a minimal forbidden subgraph."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Final

from arcstream_checker.refuted import Refuted, quote

# Kind: size, whether the pairs are the missing edges, the pairs, and the classes that it is minimal outside.
FIXED: Final[dict[str, tuple[int, bool, str, str]]] = {
    "claw": (4, False, "01 02 03", "pig phca pca"),
    "net": (6, False, "01 02 12 03 14 25", "pig phca pca"),
    "tent": (6, False, "01 02 12 03 13 14 24 05 25", "pig phca"),
    "tent_plus_point": (7, False, "01 02 12 03 13 14 24 05 25", "pca"),
    "wheel4": (5, True, "02 13", "phca"),
    "co_h2": (7, True, "01 12 23 34 45 05 03 06", "pca"),
    "co_h3": (7, True, "01 12 23 34 45 05 03 06 36", "pca"),
    "co_h4": (7, True, "01 12 23 03 04 15 26", "pca"),
    "co_h5": (7, True, "01 02 03 14 25 36", "pca"),
}


def shape(kind: str, size: int) -> tuple[bool, list[set[int]], str]:
    """Whether the pairs are the missing edges, each position's partners, and the classes it is minimal outside."""
    if kind in FIXED and size == FIXED[kind][0]:
        _, missing, pairs, classes = FIXED[kind]
        partners: list[set[int]] = [set() for _ in range(size)]
        for pair in pairs.split():
            partners[int(pair[0])].add(int(pair[1]))
            partners[int(pair[1])].add(int(pair[0]))
        return missing, partners, classes
    if kind == "hole" and size >= 4:
        cycle, missing, classes = size, False, "pig"
    elif kind == "hole_plus_point" and size >= 5:
        cycle, missing, classes = size - 1, False, "phca pca"
    elif kind in ("even_antihole", "odd_antihole_plus_hub") and size >= 6 and size % 2 == 0:
        cycle, missing, classes = size if kind == "even_antihole" else size - 1, True, "pca" if size > 6 else "phca pca"
    else:
        raise Refuted(f"no witness of kind {quote(kind)} has {size} vertices")
    return missing, [{(i - 1) % cycle, (i + 1) % cycle} if i < cycle else set() for i in range(size)], classes


def check_induced(neighbors: Callable[[Any], Iterable[Any]], kind: str, vertices: Sequence[Any], outside: str) -> None:
    """Checks a witness in O(sum of its degrees). `neighbors` raises Refuted for a vertex that the graph lacks."""
    missing, partners, classes = shape(kind, len(vertices))
    if outside not in classes.split():
        raise Refuted(f"a {kind} of {len(vertices)} vertices is not a minimal graph outside {outside}")
    position = {vertex: i for i, vertex in enumerate(vertices)}
    if len(position) < len(vertices):
        raise Refuted(f"the {kind} names a vertex twice")
    for i, vertex in enumerate(vertices):
        found = {position[other] for other in neighbors(vertex) if other in position}
        wanted = set(range(len(vertices))) - partners[i] - {i} if missing else partners[i]
        if found != wanted:
            j = min(found ^ wanted)
            fact = "adjacent" if j in found else "not adjacent"
            raise Refuted(f"the witness is no {kind}: {quote(vertex)} and {quote(vertices[j])} are {fact}")


def check_witness(graph: Mapping[Any, Collection[Any]], kind: str, vertices: Sequence[Any], graph_class: str) -> None:
    """Raises Refuted unless `vertices` induce exactly `kind` in `graph`, and that is minimal outside the class.

    `graph` maps each vertex to its neighbours. O(sum of the witness's degrees).
    """
    for vertex in vertices:
        if vertex not in graph:
            raise Refuted(f"{quote(vertex)} is not in the graph")
    check_induced(graph.__getitem__, kind, vertices, graph_class)
