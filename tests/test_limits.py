"""Input at and past each limit, in a process whose memory is capped."""

import json
import resource
import subprocess

import pytest

from arcstream_schemas.limits import MAX_RECORD_BYTES
from tests.kafka.services import ARCSTREAM

CAP_BYTES = 256 << 20
SOUND = b'{"graph": "g", "op": "insert", "vertex": "a"}\n'
HEAD = b'{"graph": "g", "op": "insert", "vertex": "b", '

PAST_A_LIMIT = {
    "a line of twice the cap": lambda: [HEAD, b'"id": "', *[b"x" * (1 << 20)] * (2 * CAP_BYTES >> 20)],
    "a name that fills a record": lambda: [HEAD, b'"neighbors": ["', b"x" * (MAX_RECORD_BYTES - 99), b'"]}'],
    "nesting that fills a record": lambda: [HEAD, b'"meta": {"x": ', b"[" * (MAX_RECORD_BYTES - 99)],
}


def capped_run(pieces):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))

    with subprocess.Popen([*ARCSTREAM, "run", "-", "--json"], stdin=-1, stdout=-1, preexec_fn=cap) as process:
        process.stdin.writelines([SOUND, *pieces, b"\n", SOUND])
        printed, _ = process.communicate()
    assert process.returncode == 0
    return [verdict.get("error", {}).get("code") for verdict in map(json.loads, printed.splitlines())]


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_past_a_limit_there_is_one_verdict_and_the_stream_goes_on(case):
    assert capped_run(PAST_A_LIMIT[case]()) == [None, "too_large", "vertex_exists"]


@pytest.mark.parametrize("filling", [b'"', b'\\"', b'"[",', b"[],"])
def test_a_full_record_of_rubbish_is_refused_within_the_cap(filling):
    rubbish = [HEAD, b'"x": ', b"[]" * 40, filling * ((MAX_RECORD_BYTES - 200) // len(filling))]
    assert capped_run(rubbish) == [None, "malformed", "vertex_exists"]
