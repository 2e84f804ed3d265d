import threading

from focusinv.cli import progress
from focusinv.stages import counted, stage


def test_a_log_names_a_long_stage_and_its_share(monkeypatch):
    said, heard = [], threading.Event()

    def say(text):
        said.append(text)
        if "%" in text:
            heard.set()

    monkeypatch.setattr(progress, "_terminal", lambda: None)
    monkeypatch.setattr(progress, "say", say)
    monkeypatch.setattr(progress, "_SILENT_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_REPEAT_SECONDS", 0.01)
    with progress.working("Writing", quiet=False):
        stage("writing model.mod")
        for part in counted(range(4)):
            if part == 3:
                while heard.wait(60) and not said[-1].endswith("75 %"):
                    heard.clear()
    assert "  writing model.mod, 75 %" in said


def test_a_run_names_its_stages_in_order(run, monkeypatch):
    names = []
    monkeypatch.setattr(progress._Silence, "begin", lambda _, name: names.append(name))
    run("example ex")
    run("invert ex/survey.csv --field gravity --out out --quiet")
    wanted = ["laying out the mesh", "solving", "making the report", "writing model.mod"]
    assert [name for name in names if name in wanted] == wanted
