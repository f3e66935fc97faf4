import shlex

from arcstream.cli.main import main


def test_the_commands_that_it_suggests_work(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["example", "my data"]) == main(["example", "my data"]) == 0
    suggested = {line for line in capsys.readouterr().out.splitlines() if line.startswith("  arcstream ")}
    assert [main(shlex.split(line)[1:]) for line in suggested] == [0, 0, 0]
    assert "read097" in capsys.readouterr().out


def test_a_users_own_file_is_never_written_over(tmp_path, capsys):
    own = tmp_path / "mito-reads.truth.tsv"
    own.write_text("mine")
    assert main(["example", str(tmp_path)]) == 2
    assert "exists and differs" in capsys.readouterr().err
    assert (list(tmp_path.iterdir()), own.read_text()) == ([own], "mine")
