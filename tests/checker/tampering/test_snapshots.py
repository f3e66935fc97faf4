"""One snapshot says something else. The forger mends the checksum."""

from tests.checker import small
from tests.checker.logs import sealed
from tests.checker.tampering.forgery import altered_witness, cases, each, elsewhere, found, lacking, replaced
from tests.oracle import CLASSES, adjacency, class_of_order, is_witness


def snapshot_missing_an_edge(rng, snapshot, log):
    reach = snapshot["reach"]
    spare = [i for i in range(len(reach)) if reach[i] and reach[i - 1] <= reach[i]]
    return snapshot | {"reach": replaced(reach, at := rng.choice(spare), reach[at] - 1)} if spare else None


def snapshot_with_an_extra_edge(rng, snapshot, log):
    reach = snapshot["reach"]
    return snapshot | {"reach": replaced(reach, at := rng.randrange(len(reach)), reach[at] + 1)} if reach else None


def snapshot_with_two_exchanged(rng, snapshot, log):
    order = snapshot["vertices"]
    if len(order) < 2:
        return None
    i, j = rng.sample(range(len(order)), 2)
    return snapshot | {"vertices": replaced(replaced(order, i, order[j]), j, order[i])}


def snapshot_with_other_vertices(rng, snapshot, log):
    order, reach = snapshot["vertices"], snapshot["reach"]
    changes = [([*order, "ghost"], [*reach, 0]), (order[1:], reach[1:]), (["ghost", *order[1:]], reach)]
    return snapshot | dict(zip(("vertices", "reach"), rng.choice(changes), strict=True))


def snapshot_of_another_state(rng, snapshot, log):
    source = rng.choice(log.snapshots)
    return snapshot | {field: source[field] for field in ("vertices", "reach", "class", "obstruction")}


def snapshot_with_wrong_rules_or_class(rng, snapshot, log):
    choices = {"class": CLASSES, "limit": CLASSES, "unknown_neighbors": ["ignore", "refuse"]}
    field, values = rng.choice([*choices.items(), ("partition", [1])])
    return snapshot | {field: rng.choice(values)}


def snapshot_with_another_obstruction(rng, snapshot, log):
    real = snapshot["obstruction"]
    forged = real and rng.choice([None, altered_witness(rng, real, snapshot["vertices"])])
    return snapshot | {"obstruction": forged if real else rng.choice(elsewhere("witness"))}


def says_the_same(forged, real):
    claims = ("vertices", "reach", "obstruction", "checksum")
    order, reach, obstruction = forged["vertices"], forged["reach"], forged["obstruction"]
    if lacking(forged, *claims) != lacking(real, *claims) or not len(set(order)) == len(order) == len(reach):
        return False
    graph = adjacency(real["vertices"], real["reach"])
    if not small.is_round(reach) or adjacency(order, reach) != graph:
        return False
    if real["class"] == "pca":
        return bool(obstruction) and is_witness(graph, obstruction["kind"], obstruction["vertices"], "phca")
    return obstruction is None and class_of_order(reach) == real["class"]


@each(
    snapshot_missing_an_edge,
    snapshot_with_an_extra_edge,
    snapshot_with_two_exchanged,
    snapshot_with_other_vertices,
    snapshot_of_another_state,
    snapshot_with_wrong_rules_or_class,
    snapshot_with_another_obstruction,
)
def test_an_altered_snapshot_is_a_finding_exactly_if_it_is_false(tamper):
    for log, at, snapshot in cases(tamper, "snapshots"):
        real = log.snapshots[at]
        ledger = log.audit(log.verdicts[: real["offset"] + 1], replaced(log.snapshots, at, sealed(snapshot)))
        assert found(ledger) == ([] if says_the_same(snapshot, real) else [(real["graph"], real["offset"])]), snapshot


def test_a_checkpoint_that_lacks_doubles_or_invents_a_graph_is_found():
    def in_a_pair(rng, snapshot, log):
        return {} if snapshot["parts"] == 2 else None

    for turn, (log, at, _) in enumerate(cases(in_a_pair, "snapshots")):
        real = log.snapshots[at]
        forged = [[], [real, real], [real, sealed(real | {"graph": "c", "part": 1})]][turn % 3]
        findings = found(log.audit(snapshots=replaced(log.snapshots, at, *forged)))
        assert findings == [(forged[-1]["graph"] if forged else real["graph"], real["offset"])]
