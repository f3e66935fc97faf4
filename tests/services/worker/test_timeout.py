import pytest

from arcstream.errors import StoreError
from arcstream.services.worker.timeout import TransactionTimeout


@pytest.mark.parametrize("limit_ms", [60_000, 100_000, 500_000, 900_000])
def test_under_a_quota_it_grows_to_about_the_brokers_limit_and_then_stops_with_the_cause(limit_ms):
    timeout = TransactionTimeout(60_000)
    with pytest.raises(StoreError, match=r"partition 3: .* under a producer quota, .* producer_byte_rate"):
        for _ in range(20):
            if timeout.ms > limit_ms:
                timeout.refused()
            else:
                timeout.outlasted(3, throttled=True)
    assert limit_ms / 2 < timeout.ms <= limit_ms


def test_a_worker_that_was_only_paused_goes_on_at_the_limit():
    timeout = TransactionTimeout(900_000)
    assert timeout.outlasted(0, throttled=False) == "a transaction took longer than its 900 s"
    assert timeout.ms == 900_000
