from itertools import count

from arcstream.core.processor import Processor
from arcstream.services.audit.join import join
from arcstream.services.audit.ledger import Ledger
from arcstream_schemas.records import Record
from tests.checker.logs import log_of

CHECK = b'{"graph": "g", "op": "check", "class": "pig"}'


def insert(graph, vertex):
    return {"graph": graph, "op": "insert", "vertex": vertex, "neighbors": []}


def test_updates_after_the_last_verdict_are_waiting_not_missing():
    log = log_of([insert("g", name) for name in "abc"])
    ledger = log.audit(log.verdicts[:1])
    assert (ledger.findings, ledger.offset) == (0, 0)
    [finding] = log.audit(log.verdicts[::2]).take_findings()
    assert (finding.offset, finding.reason) == (1, "the verdict is missing: a later update has one")


def test_a_finding_leaves_other_graphs_checked_and_a_drop_restores_trust():
    drop = {"graph": "g", "op": "drop"}
    log = log_of([insert("g", "a"), insert("g", "b"), insert("h", "a"), drop, insert("g", "a"), insert("g", "b")])
    for at in 0, 1, 5:
        log.verdicts[at]["class"] = "pca"
    ledger = log.audit()
    assert [finding.offset for finding in ledger.take_findings()] == [0, 5]
    assert (ledger.verified, ledger.unchecked) == (3, 1)


def test_offsets_may_have_gaps_but_no_verdict_may_lie_in_one():
    records = [Record(offset, None, CHECK) for offset in (2, 3, 7, 9)]
    verdicts = Processor().process(records).verdicts
    for updates, findings in (records, []), ([*records[:2], records[3]], [7]):
        ledger = Ledger(0)
        list(join(ledger, 1, iter(updates), enumerate(verdicts), iter(()), lambda offset: offset <= 9))
        assert ([finding.offset for finding in ledger.take_findings()], ledger.offset) == (findings, 9)


def test_a_misrouted_update_must_be_called_so():
    records = [Record(0, b"g", CHECK)]
    for partition in 0, 1:
        outcomes = []
        for partitions in 2, 1:
            ledger, verdicts = Ledger(partition), Processor(partition, partitions).process(records).verdicts
            list(join(ledger, 2, iter(records), enumerate(verdicts), iter(()), lambda offset: True))
            outcomes.append((ledger.findings, b"wrong_partition" in verdicts[0]))
        assert outcomes in ([(0, False), (0, False)], [(0, True), (1, False)])


def test_an_endless_backlog_is_read_only_as_far_as_it_is_checked():
    processor, updates_read, verdicts_read = Processor(snapshot_interval=0), count(), count()
    updates = (Record(offset, None, CHECK) for offset in updates_read)
    verdicts = ((at, processor.process([Record(at, None, CHECK)]).verdicts[0]) for at in verdicts_read)
    ledger = Ledger(0)
    next(join(ledger, 1, updates, verdicts, iter(()), lambda offset: True))
    assert next(updates_read) == next(verdicts_read) == ledger.verified + 1 > 1
