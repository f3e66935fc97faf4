"""Whatever the verdicts and snapshots hold, the audit ends, with findings that can be published."""

from random import Random

import msgspec

from arcstream_schemas.audits import decode_audit
from arcstream_schemas.codec import encode
from tests.checker.logs import random_log, sealed

VALUES = [None, True, 0, 1, -1, 2**63, 2**64 - 1, 1.5, "", "v0", "v1", "pca", "x" * 5000, [], [0], ["v0"], [[]], {}]


def mutated(rng, value):
    if not value or not isinstance(value, list | dict) or rng.random() < 0.1:
        return rng.choice(VALUES)
    value = value.copy()
    at = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.15:
        del value[at]
    else:
        value[at] = mutated(rng, value[at])
    return value


def damaged(rng, event):
    event = mutated(rng, event)
    if isinstance(event, dict) and "checksum" in event:
        try:
            event = sealed(event)
        except msgspec.ValidationError:
            return encode(event)
    data = bytearray(encode(event, rng.choice(["json", "msgpack"])))
    if rng.random() < 0.2:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def test_damaged_events_never_stop_the_audit():
    rng, logs, findings = Random(8), [random_log(seed) for seed in range(40)], 0
    for _ in range(2000):
        log = rng.choice(logs)
        verdicts = [damaged(rng, event) if rng.random() < 0.04 else event for event in log.verdicts]
        snapshots = [damaged(rng, event) if rng.random() < 0.2 else event for event in log.snapshots]
        for finding in log.audit(verdicts, snapshots).take_findings():
            assert decode_audit(encode(finding)) == finding
            findings += 1
    assert findings > 2000


def test_an_offset_that_messagepack_cannot_hold_is_still_reported():
    log = random_log(0)
    forged = encode(log.verdicts[0] | {"offset": 10**40}, "json")
    [finding] = log.audit([*log.verdicts, forged]).take_findings()
    assert decode_audit(encode(finding)) == finding
