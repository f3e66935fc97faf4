"""`arcstream graphs`: every graph of a store, with its rules, class, shape and counts."""

from arcstream.core.catalog import GraphSummary, summaries
from arcstream.core.store import Store
from arcstream.library.opening import FilePath, use_store


def graphs(store: FilePath | Store, *, kafka_config: str | None = None) -> list[GraphSummary]:
    """One row for each graph, the worst first.

    It rebuilds each partition from its newest checkpoint. Where a graph rejects, it also reads all the verdicts of its
    partition, to count the rejections.
    """
    with use_store(store, kafka_config) as log:
        return summaries(log)
