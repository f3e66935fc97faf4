from arcstream.services.monitoring import STUCK_AFTER_S
from arcstream.services.worker.progress import Progress


def test_only_a_partition_whose_waiting_work_has_long_stood_still_is_stuck():
    now = [0.0]
    progress = Progress(lambda: now[0])
    assert progress.stuck({0: 5, 1: 5, 2: 5}) == []
    now[0] += STUCK_AFTER_S / 2
    assert progress.stuck({0: 5, 1: 6}) == []
    now[0] += STUCK_AFTER_S
    assert progress.stuck({0: 5, 1: 7, 2: 5, 3: 5}) == [0]
    assert progress.stuck({0: 6}) == []
