from arcstream.web import paging


def test_a_cursor_serves_only_its_own_subject_and_the_longest_unused_is_forgotten(monkeypatch):
    monkeypatch.setattr(paging, "_MOST_ITEMS", 6)
    pager, document = paging.Pager(), {"order": [1, 2, 3]}
    a, b = (pager.first(subject, document, 2)["cursor"] for subject in "ab")
    assert (pager.later("b", a, 2), pager.later("a", a, 2)) == (None, {"order": [3]})
    pager.first("c", document, 2)
    assert (pager.later("b", b, 2), pager.later("a", a, 2)) == (None, {"order": [3]})
