from dataclasses import replace

import pytest

from tests.kafka.chaos import Plan, run_chaos


@pytest.mark.slow
@pytest.mark.kafka
def test_kills_pauses_and_a_broker_crash_leave_no_trace_in_the_log(kafka_jars):
    on_one_broker = Plan(brokers=1, broker_kills=1, broker_hangs=0, broker_restarts=0, trim_every_s=12)
    figures = run_chaos(replace(on_one_broker, updates=12_000, graphs=20, kills=2, pauses=1, joins_and_leaves=1))
    assert figures["updates"] >= 12_000
    assert figures["recoveries"] > Plan.partitions
