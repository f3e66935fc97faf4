"""The verdicts are true, but one is missing, doubled, out of place or cut short."""

from random import Random

from arcstream_schemas.codec import encode
from tests.checker.tampering.forgery import ROUNDS, found, logs, other, replaced


def positions(name):
    rng = Random(name)
    for _ in range(ROUNDS):
        log = rng.choice(logs())
        yield rng, log, rng.randrange(len(log.verdicts) - 1)


def test_a_dropped_verdict_is_the_one_finding():
    for _, log, at in positions("dropped"):
        assert found(log.audit(replaced(log.verdicts, at))) == [(log.verdicts[at]["graph"], at)]


def test_a_doubled_verdict_is_the_one_finding():
    for rng, log, at in positions("doubled"):
        verdicts = list(log.verdicts)
        verdicts.insert(rng.randint(at, len(verdicts)), verdicts[at])
        assert found(log.audit(verdicts)) == [(log.verdicts[at]["graph"], at)]


def test_a_moved_verdict_is_found_and_condemns_no_graph_that_kept_its_place():
    for rng, log, at in positions("moved"):
        verdicts, to = replaced(log.verdicts, at), other(rng, range(len(log.verdicts)), at)
        verdicts.insert(to, log.verdicts[at])
        moved = {at, to} if abs(at - to) == 1 else {at}
        assert set() < set(found(log.audit(verdicts))) <= {(log.verdicts[i]["graph"], i) for i in moved}


def test_a_verdict_with_another_offset_is_found():
    for rng, log, at in positions("offset"):
        verdict = log.verdicts[at] | {"offset": other(rng, [*range(len(log.verdicts) + 3), 2**64 - 1], at)}
        assert verdict["graph"] in dict(found(log.audit(replaced(log.verdicts, at, verdict))))


def test_a_verdict_cut_short_is_found():
    for rng, log, at in positions("cut"):
        data = encode(log.verdicts[at], rng.choice(["json", "msgpack"]))
        findings = found(log.audit(replaced(log.verdicts, at, data[: rng.randrange(len(data))])))
        assert findings == [(None, at), (log.verdicts[at]["graph"], at)]
