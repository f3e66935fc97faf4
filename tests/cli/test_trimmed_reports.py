"""What `run`, `show` and `diagnose` say once the beginning of a store is gone."""

import pytest

from tests.logs import contents

PATH = "".join(f"v{at} v{at + 1}\n" for at in range(1200))
SPUR = "v0 v1\nv1 v2\nv2 v3\nv2 spur\n"


@pytest.fixture
def trimmed(call, tmp_path):
    """A path with a spur near its start, where the trim takes the verdict that shows it."""

    def make(*flags):
        (tmp_path / "g.txt").write_text(SPUR + PATH)
        call("run", "g.txt", "--store", "log.db", *flags)
        call("audit", "--store", "log.db")
        call("trim", "--store", "log.db")
        assert len(contents(tmp_path / "log.db")[0]) < 300

    return make


def test_a_second_run_adds_nothing_and_does_not_pass_for_the_whole_file(call, trimmed):
    trimmed()
    done = call("run", "g.txt", "--store", "log.db")
    assert "nothing to add" in done.err
    assert "This is not about the whole file: the first 1,000 of its verdicts have been trimmed" in done.out
    strict = "run", "g.txt", "--store", "log.db", "--fail-on", "rejected"
    assert "--sync" in call(*strict, status=2).err
    assert "g: not proper circular-arc; 1 vertex rejected" in call(*strict, "--sync", status=1).out


def test_a_rejecting_graph_has_forgotten_until_a_sync_puts_it_on_record_again(call, trimmed, tmp_path):
    trimmed()
    done = call("diagnose", "g", "--store", "log.db")
    assert "Nothing to blame" in done.out and "rejected up to offset 999 is trimmed away" in done.err
    call("show", "g", "--store", "log.db", "--html", "page.html")
    assert "rejections up to offset 999 are not shown" in (tmp_path / "page.html").read_text()
    sync = "run", "g.txt", "--store", "log.db", "--sync", "--json"
    assert [(verdict["vertex"], verdict["verdict"]) for verdict in call(*sync).events] == [("spur", "rejected")]
    assert call(*sync).events == []
    assert call("diagnose", "g", "--store", "log.db", "--json").out == call("diagnose", "g.txt", "--json").out


def test_a_repairing_graph_forgets_nothing(call, trimmed):
    trimmed("--repair")
    done, shown = (call(command, "g", "--store", "log.db", "--json") for command in ("diagnose", "show"))
    assert "is trimmed; starting from its base" in shown.err and "trimmed away" not in done.err
    assert done.events[0]["remove"] == call("diagnose", "g.txt", "--json").events[0]["remove"] != []
    assert [case["vertex"] for case in done.events[0]["quarantine"]] == [
        case["vertex"] for case in shown.events[0]["quarantine"]
    ]
