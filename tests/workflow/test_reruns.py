"""A change reruns what depends on it and no more, and a kill loses only the job under way."""

import json
import os
import signal
import subprocess
import time

TARGET = "results/smoke/claims.md"
GKB, RSVD = (f"gravity-l1-s8-pad0-fft-{solver}-seed0" for solver in ("gkb", "rsvd"))


def test_a_second_call_does_nothing_even_after_a_new_comment(built):
    built.append("src/focusinv/solvers/projected/gkb.py", "# A remark.\n")
    assert "Nothing to be done" in built.run(TARGET)


def test_a_changed_plot_reruns_no_inversion(built):
    figure = "results/smoke/figures/figure-01.png"
    built.run(figure)
    built.append("src/focusinv_experiments/presentation/figures/sketch.py", "CHANGED = True\n")
    outputs = built.planned(figure)
    assert figure in outputs
    assert all(path.startswith("results/smoke/figures/") for path in outputs)


def test_a_changed_solver_reruns_its_own_cases(built):
    built.append("src/focusinv/solvers/projected/rsvd.py", "CHANGED = True\n")
    outputs = built.planned(TARGET)
    assert built.cases_among(outputs) == [RSVD]
    assert TARGET in outputs


def test_a_changed_setting_reruns_the_cases_that_use_it(built):
    outputs = built.planned(TARGET, config=["synthetic={bounds: {gravity: [0, 2]}}"])
    assert set(built.cases_among(outputs)) == {GKB, RSVD, "true-l1-seed0"}


def test_a_deleted_case_is_computed_again(built):
    (built / f"results/cases/runs/{GKB}.json").unlink()
    outputs = built.planned("smoke")
    assert built.cases_among(outputs) == [GKB]
    assert TARGET in outputs


def test_a_damaged_case_is_named_though_there_is_nothing_to_do(built):
    view = built / f"results/cases/runs/{GKB}.npz"
    times = view.stat()
    view.write_bytes(view.read_bytes()[:100])
    os.utime(view, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert f"results/cases/runs/{GKB}.npz is damaged. Delete it" in built.run(TARGET)


def test_ctrl_c_prints_no_traceback(fresh):
    timing = "gravity-l4-s3-pad0-fft-gkb-printed"
    with subprocess.Popen(
        fresh.command(f"results/cases/timings/{timing}.json"),
        cwd=fresh.folder,
        env=fresh.environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        # A test run in the background would hand on its deafness to the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as call:
        while not (fresh / f"results/logs/timings/{timing}.log").exists():
            assert call.poll() is None
            time.sleep(0.05)
        time.sleep(2)
        os.killpg(call.pid, signal.SIGINT)
        log = call.communicate()[0]
    assert "Interrupted" in log
    assert "Traceback" not in log


def test_the_next_call_goes_on_after_a_kill(built):
    record = built / f"results/cases/runs/{RSVD}.json"
    whole = json.loads(record.read_text())
    record.unlink()
    # The job's Python leaves half a record and stalls, so that the kill finds it at work.
    stall = built / "src/sitecustomize.py"
    stall.write_text(
        "import pathlib, sys, time\n"
        "if sys.orig_argv[-1].endswith('compute_case.py'):\n"
        f"    pathlib.Path({str(record)!r}).write_text('{{\"row\": ')\n"
        "    time.sleep(300)\n"
    )
    with subprocess.Popen(
        built.command("results/smoke/runs.csv", str(record.relative_to(built.folder))),
        cwd=built.folder,
        env=built.environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as call:
        while not record.exists():
            assert call.poll() is None
            time.sleep(0.05)
        os.killpg(call.pid, signal.SIGKILL)
    stall.unlink()

    assert built.cases_among(built.outputs_in(built.run("results/smoke/runs.csv"))) == [RSVD]
    assert json.loads(record.read_text())["row"]["relative_error"] == whole["row"]["relative_error"]
