import random

from aiokafka.partitioner import DefaultPartitioner
from aiokafka.partitioner import murmur2 as reference_murmur2

from arcstream_schemas import routing
from arcstream_schemas.routing import murmur2, partition_for


def test_a_graph_lives_where_a_kafka_producer_sends_its_key():
    rng = random.Random(1)
    for length in [*range(1, 40)] * 10:
        key, partitions = rng.randbytes(length), list(range(rng.randint(1, 50)))
        assert murmur2(key) == reference_murmur2(key)
        assert partition_for(key, len(partitions)) == DefaultPartitioner()(key, partitions, partitions)


def test_a_name_keeps_its_partition_among_more_names_than_are_remembered():
    names = [b"%d" % number for number in range(70_000)]
    first = [partition_for(name, 7) for name in names]
    assert len(routing._hashes) < len(names)
    for at in range(0, len(names), 700):
        assert partition_for(names[at], 7) == first[at] == (reference_murmur2(names[at]) & 0x7FFFFFFF) % 7
