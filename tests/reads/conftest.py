import pytest

from arcstream.reads import screen_reads


@pytest.fixture
def screen(tmp_path):
    """`screen(*runs, **flaws)` screens the overlaps of those runs, as one file."""

    def run(*runs, **flaws):
        path = tmp_path / "run.paf"
        path.write_text("".join(row for each in runs for row in each.rows(**flaws)))
        return screen_reads(path)

    return run
