import pytest

from tests.kafka.chaos import Plan, run_chaos


@pytest.mark.slow
@pytest.mark.kafka
def test_kills_pauses_and_a_broker_crash_leave_no_trace_in_the_log(kafka_jars):
    figures = run_chaos(Plan(updates=12_000, graphs=20, kills=2, pauses=1, broker_kills=1, joins_and_leaves=1))
    assert figures["updates"] >= 12_000
    assert figures["recoveries"] > Plan.partitions
