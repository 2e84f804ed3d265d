import time

from focusinv.cli import progress
from focusinv.system.stages import counted, stage


def test_a_log_names_a_stage_that_lasts(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_terminal", lambda: None)
    with progress.working("Writing", quiet=False):
        stage("a brief stage")
    monkeypatch.setattr(progress, "_SILENT_SECONDS", 0.02)
    monkeypatch.setattr(progress, "_REPEAT_SECONDS", 0.02)
    said = ""
    with progress.working("Writing", quiet=False):
        stage("writing model.mod")
        for quarter in counted(range(4)):
            for _ in range(3000 * (quarter == 3)):
                if "  writing model.mod, 75 %" in (said := said + capsys.readouterr().out):
                    break
                time.sleep(0.01)
    assert "75 %" in said and "brief" not in said


def test_a_run_names_its_stages_in_order(run, monkeypatch):
    names = []
    monkeypatch.setattr(progress.Display, "begin", lambda _, name: names.append(name))
    run("example ex")
    run("invert ex/survey.csv --field gravity --out out --quiet")
    wanted = ["laying out the mesh", "solving", "making the report", "writing model.mod"]
    assert [name for name in names if name in wanted] == wanted
