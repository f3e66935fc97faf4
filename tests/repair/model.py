"""A slow model of a repairing graph: what was claimed, and what a consumer of three fields takes to be kept."""

from random import Random

from tests.oracle import CLASSES, with_vertex, without


class Model:
    def __init__(self, limit, unknown_neighbors="ignore"):
        self.limit, self.refuses = limit, unknown_neighbors == "refuse"
        self.claimed, self.kept = {}, set()

    def error(self, update):
        op, vertex, other = update["op"], update.get("vertex"), update.get("neighbor")
        if op == "check":
            return None
        if (vertex in self.claimed) == (op == "insert"):
            return "vertex_exists" if op == "insert" else "unknown_vertex"
        if other is not None:
            return "unknown_vertex" if other not in self.claimed else "self_loop" if other == vertex else None
        return "unknown_neighbor" if self.refuses and self.ignored(update) else None

    def ignored(self, update):
        listed = dict.fromkeys(update.get("neighbors", ()))
        return [name for name in listed if name not in self.claimed or name == update["vertex"]]

    def follow(self, update, verdict):
        """Takes a valid update and its verdict, as maps."""
        op, vertex = update["op"], update.get("vertex")
        if op == "remove":
            self.claimed = without(self.claimed, vertex)
        elif op in ("insert", "replace"):
            self.claimed = with_vertex(self.claimed, vertex, set(update["neighbors"]) - set(self.ignored(update)))
        elif op != "check":
            change = set.union if op == "add_edge" else set.difference
            self.claimed = with_vertex(self.claimed, vertex, change(self.claimed[vertex], {update["neighbor"]}))
        evicted, admitted = ({entry["vertex"] for entry in verdict.get(key, ())} for key in ("evicted", "admitted"))
        assert evicted <= self.kept - {vertex} and admitted.isdisjoint({vertex, *self.kept})
        self.kept = (self.kept - evicted - {vertex}) | admitted
        if verdict["verdict"] == "accepted" and op not in ("check", "remove"):
            self.kept.add(vertex)

    def kept_with(self, *vertices):
        present = self.kept.union(vertices)
        return {vertex: self.claimed[vertex] & present for vertex in present}


def random_stream(seed, length, size):
    """A `create`, then updates about arcs of one circle, a third of them wrong in some way."""
    rng = Random(seed)
    rules = {"class": rng.choice([*CLASSES, "pca"]), "unknown_neighbors": "refuse" if seed % 7 == 0 else "ignore"}
    reach, model = rng.choice([1, 1, 2, 3]), Model(rules["class"], rules["unknown_neighbors"])
    yield {"graph": "g", "op": "create", "on_conflict": "repair", **rules}
    for _ in range(length):
        at, roll = rng.randrange(size), rng.random()
        near = {(at + step) % size for step in range(-reach, reach + 1)}
        if rng.random() < 0.35:
            near = rng.choice([set(), near ^ {rng.randrange(size)}, near ^ set(rng.sample(range(size), 3))])
        vertex, listed = f"v{at}", [f"v{other}" for other in rng.sample(sorted(near), len(near))]
        if model.refuses and rng.random() < 0.9:
            listed = [name for name in listed if name in model.claimed and name != vertex]
        if roll < 0.08:
            update = {"op": "check", "class": rng.choice(CLASSES)}
        elif (vertex not in model.claimed) == (roll > 0.1):
            update = {"op": "insert", "vertex": vertex, "neighbors": listed}
        elif roll < 0.3:
            update = {"op": "remove", "vertex": vertex}
        elif roll < 0.7:
            update = {"op": "replace", "vertex": vertex, "neighbors": listed}
        else:
            other = f"v{(at + rng.choice([1, -1, 2, rng.randrange(size)])) % size}"
            update = {"op": rng.choice(["add_edge", "remove_edge"]), "vertex": vertex, "neighbor": other}
        if model.error(update) is None:
            model.follow(update, {"verdict": "rejected"})
        yield {"graph": "g", **update}
