import io
import sys
import time

import pytest

from arcstream.reports.progress import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "seconds", "drawn"), [(Terminal, 2, True), (Terminal, 0, False), (io.StringIO, 2, False)]
)
def test_a_bar_is_drawn_only_for_long_work_on_a_terminal(monkeypatch, stream, seconds, drawn):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := stream())
    monkeypatch.setattr(time, "monotonic", lambda: 0)
    with progress("Reading") as advance:
        monkeypatch.setattr(time, "monotonic", lambda: seconds)
        advance(None)
        advance(0.4)
    assert ("Reading" in screen.getvalue() and "40%" in screen.getvalue()) if drawn else screen.getvalue() == ""
