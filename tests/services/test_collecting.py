import subprocess
import sys

PROGRAM = """
import gc, sys
from arcstream.core.processor import Processor
from arcstream.services import collecting
from arcstream.workloads import generate
from arcstream_schemas.codec import encode
from arcstream_schemas.records import Entry

collecting._LOOK_EVERY_S = 0
full = lambda: gc.get_stats()[2]["collections"]
processor, collector, before, blocks = Processor(), collecting.Collector(), full(), sys.getallocatedblocks()
for number, update in enumerate(generate("window", 30_000, degree=2, updates=30_000, graph="g")):
    [*processor.decide([Entry(None, encode(update))])]
    if number % 1000 == 0:
        collector.tend(processor.size())
print(full() - before)
[*processor.decide([Entry(None, encode({"graph": "g", "op": "drop"}))])]
collector.tend(processor.size())
print(full() - before, sys.getallocatedblocks() < 1.1 * blocks)
"""


def test_a_growing_graph_is_never_walked_and_a_dropped_one_is_freed():
    assert subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split() == ["0", "1", "True"]
