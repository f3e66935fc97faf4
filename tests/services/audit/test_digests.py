"""An audit is remembered: its running hash, against a log that is rewritten, shortened or trimmed afterwards."""

import struct
from hashlib import sha256

import pytest

from arcstream.errors import InputError
from arcstream.library.auditing import audit
from arcstream.services.audit.past_findings import last_progress
from arcstream.services.trim import trim
from arcstream_schemas.codec import encode, parse
from tests.services.audit.test_partition import audited


def rewrite(log, offset):
    """Gives an update and its verdict another `id`. The two still agree, so the checker has nothing against them."""
    ((update, verdict),) = log.sql('SELECT value, verdict FROM log WHERE "offset" = ?', offset)
    forged = [encode(parse(event) | {"id": "forged"}) for event in (update, verdict)]
    log.sql('UPDATE log SET value = ?, verdict = ? WHERE "offset" = ?', *forged, offset)


def reasons(log, **options):
    findings = []
    assert bool(audit(log.store, on_finding=findings.append, **options)) == (not findings)
    return [finding.reason for finding in findings]


def test_the_digest_is_the_one_that_the_manual_defines(log):
    log.store.upgrade()
    link = bytes(32)
    for offset, value, verdict, time_ms in log.extend(30).sql('SELECT "offset", value, verdict, time_ms FROM log'):
        link = sha256(link + struct.pack(">qqII", offset, time_ms, 0, len(value)) + value + verdict).digest()
    assert audit(log.store).digest == f"0:0-29:{link.hex()}"


def test_a_rewritten_pair_is_found_between_the_two_audits_around_it_and_published_once(log):
    for count in 1200, 300, 900:
        audited(log.extend(count))
    rewrite(log, 1300)
    for count in 0, 0, 50, 0:
        found = reasons(log.extend(count))
        assert found == [
            "the updates and verdicts at offsets 1200 to 1499 are not those that an earlier audit verified"
        ]
    assert log.published() == [(None, 1200)]
    assert trim(log.store, 0).new.offset == 999


def test_an_auditor_that_resumes_finds_a_change_after_its_checkpoint(log):
    audited(log.extend(1500))
    rewrite(log, 1400)
    assert (audited(log).findings, log.published()) == (1, [(None, 1000)])


def test_a_changed_time_is_found(log):
    log.store.upgrade()
    audit(log.extend(20).store)
    log.sql('UPDATE log SET time_ms = time_ms + 1 WHERE "offset" = 7')
    assert len(reasons(log)) == 1


def test_a_log_that_has_lost_its_end_is_found(log):
    audit(log.extend(500).store)
    log.sql('DELETE FROM log WHERE "offset" >= 400')
    assert reasons(log) == ["the updates and verdicts at offsets 0 to 499 are not those that an earlier audit verified"]


def test_a_kept_digest_finds_a_forger_who_also_deletes_the_audits_and_nothing_is_published(log):
    digest = audit(log.extend(500).store).digest
    assert reasons(log.extend(100), expect=digest) == []
    rewrite(log, 3)
    log.sql("DELETE FROM audits")
    assert reasons(log, read_only=True) == []
    assert reasons(log, expect=digest) == [
        "the updates and verdicts at offsets 0 to 499 do not have the expected digest"
    ]
    assert list(log.store.audits(0)) == []
    log.sql('DELETE FROM log WHERE "offset" >= 2')
    assert len(reasons(log, expect=digest)) == 1


def test_a_digest_does_not_depend_on_where_auditors_resumed(log):
    for count in 700, 700, 700, 700:
        audited(log.extend(count))
    assert audit(log.store).digest == f"0:0-2799:{last_progress(log.store, 0).digest.sha256}"


@pytest.mark.parametrize("keeps_some", [False, True])
def test_a_digest_survives_trims(log, keeps_some):
    early = audit(log.extend(500).store).digest
    for base in 999, 3999:
        log.extend(base + 1 - log.store.last_update(0))
        ((decided_by_s,),) = log.sql("SELECT max(time) FROM times")
        digest = audit(log.extend(1100 if keeps_some else 100).store).digest
        assert trim(log.store, 0, decided_by_s if keeps_some else None).new.offset == base
        assert audit(log.store, expect=digest).digest == digest
    with pytest.raises(InputError, match="ends at offset 499, but all before the base at offset 3999 is trimmed"):
        audit(log.store, expect=early)
    rewrite(log, 4050)
    assert len(reasons(log, expect=digest)) == 2


def test_a_trim_does_not_launder_what_was_rewritten_before_it(log):
    ((decided_by_s,),) = log.extend(1000).sql("SELECT max(time) FROM times")
    audit(log.extend(1100).store)
    rewrite(log, 10)
    assert trim(log.store, 0, decided_by_s).new.offset == 999
    assert len(reasons(log)) == 1


def test_after_an_earlier_release_has_trimmed_the_chain_starts_anew_and_says_so(log, caplog):
    audited(log.extend(1500))
    base = parse(encode(trim(log.store, 0).new))
    del base["digest"]
    log.sql("UPDATE base SET value = ?", encode(base, "json"))
    assert audited(log.extend(10)).findings == 0
    assert "cannot be compared" in caplog.text
    assert audit(log.store).digest == f"0:1000-1509:{last_progress(log.store, 0).digest.sha256}"


@pytest.mark.parametrize("text", ["", "abc", "0:5-4:" + "a" * 64, "0:0-4:" + "a" * 63, "1:0-4:" + "a" * 64])
def test_what_is_no_digest_of_this_store_is_refused(log, text):
    with pytest.raises(InputError, match="digest"):
        audit(log.extend(5).store, expect=text)
