import itertools
import os
import time
from dataclasses import replace

import numpy as np
import pytest

from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.protocol import run_inversion
from focusinv.operators.base import Sensitivity
from focusinv_experiments.paper import records, schedule, timing, turns
from focusinv_experiments.paper.cases import Side, Timing, TimingGroup, sample_for
from focusinv_experiments.paper.printed import PrintedIteration
from focusinv_experiments.paper.sampling import Metered, Price, Usage, sample_prices
from focusinv_experiments.paper.synthetic import synthetic_problem
from focusinv_experiments.paper.turns import Task, in_turns

FFT = Timing("gravity", 1, 40, 0, "fft", "gkb", "data-space")
DIRECT = replace(FFT, operator="direct")


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class Priced(Sensitivity):
    """An operator that moves a clock on by a price for each call and each row."""

    def __init__(self, operator, clock, each_call, each_row):
        self.shape, self.dtype = operator.shape, operator.dtype
        self.matrix, self.clock, self.prices = operator.matrix, clock, (each_call, each_row)

    def pay(self, product):
        self.clock.now += self.prices[0] + self.prices[1] * len(np.atleast_2d(product))
        return product

    def forward(self, model):
        return self.pay(model @ self.matrix.T)

    def adjoint(self, data):
        return self.pay(data @ self.matrix)

    forward_block, adjoint_block = forward, adjoint

    def gram_block(self, block, cell_weights):
        return self.forward(cell_weights * self.adjoint(block))


@pytest.mark.parametrize("printed", [False, True])
@pytest.mark.parametrize("solver", ["gkb", "rsvd"])
def test_a_sample_adds_up_to_the_cost_of_every_product(solver, printed):
    direct = synthetic_problem("gravity", 1, operator="direct").problem
    options = (PrintedIteration if printed else PaperIteration)(
        solver=solver, rank=280, max_iterations=1
    )
    full, sampled = Clock(), Clock()
    run_inversion(direct.changed(operator=Priced(direct.operator, full, 20, 1)), options)

    fft = Metered(synthetic_problem("gravity", 1).problem.operator)
    run_inversion(direct.changed(operator=fft), options)
    a_quarter = Priced(direct.operator, sampled, 5, 0.25)
    assert fft.usage.cost(sample_prices(a_quarter, 4, 1, sampled)) == pytest.approx(full.now)


def test_tasks_alternate_and_answer_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "TURN_SECONDS", 0.01)
    trace = tmp_path / "trace"

    def task(letter):
        def work():
            # Neither can finish until the other has had several turns.
            while len(list(itertools.groupby(trace.read_text()))) < 6:
                with trace.open("a") as file:
                    file.write(letter)
                time.sleep(0.002)
            return letter, os.getpid()

        return Task(lambda: work, 1.0)

    trace.touch()
    letters, processes = zip(*in_turns([task("a"), task("b")]), strict=True)
    assert letters == ("a", "b")
    assert not any(map(turns.psutil.pid_exists, processes))


@pytest.mark.parametrize(
    ("prepare", "error"),
    [
        (lambda: 1 / 0, ZeroDivisionError),
        (lambda: lambda: 1 / 0, ZeroDivisionError),
        (lambda: lambda: os._exit(1), RuntimeError),
    ],
)
def test_a_failed_task_fails_the_job_and_leaves_no_process(prepare, error):
    before = turns.psutil.Process().children()
    with pytest.raises(error):
        in_turns([Task(lambda: lambda: time.sleep(60), 1.0), Task(prepare, 1.0)])
    assert turns.psutil.Process().children() == before


@pytest.fixture
def batches(monkeypatch):
    """In place of real turns: an iteration takes 10 s, 4 of them in its 100 products."""
    seen = []

    def answer(side):
        if side.sample:
            return {"forward": Price(0.5 * len(seen))}
        usage = Usage()
        usage.calls["forward"], usage.seconds = 100, 4.0
        return timing.Reading(10.0, usage, 1.0, 2.0)

    def pretend(tasks):
        seen.append([task.prepare.args[0] for task in tasks])
        return [answer(side) for side in seen[-1]]

    monkeypatch.setattr(timing, "in_turns", pretend)
    return seen


@pytest.mark.parametrize(
    ("least", "seconds", "rounds"), [(1, 0, 1), (2, 0, 2), (1, 39, 3), (1, 99, 4)]
)
def test_rounds_go_on_while_they_fit(batches, least, seconds, rounds):
    limits = {"least": least, "most": 4, "seconds": seconds}
    row = timing.time_together([FFT], [Side(FFT, {}, 1, 1)], limits, 9)[FFT]
    assert (row["round_seconds"].split(), row["cpu_seconds"]) == (["10"] * rounds, 10 * rounds)


def test_an_estimate_takes_each_rounds_own_prices(batches):
    sides = [Side(FFT, {}, 1, 1), Side(sample_for(DIRECT), {}, 1, 1, sample=True)]
    three = {"least": 3, "most": 3, "seconds": 0}
    row = timing.time_together([DIRECT], sides, three, 9)[DIRECT]
    assert (row["round_seconds"], row["seconds"], row["estimated"]) == ("56 106 156", 106, True)

    batches.clear()
    row = timing.time_together([DIRECT], [*sides, Side(DIRECT, {}, 1, 1, once=True)], three, 9)
    assert [row[DIRECT][key] for key in ("round_seconds", "sampled_seconds")] == ["10", 56]


def test_no_more_run_at_once_than_the_memory_holds(batches):
    cases = [replace(FFT, padding_percent=padding) for padding in range(3)]
    once = {"least": 1, "most": 1, "seconds": 0}
    timing.time_together(cases, [Side(case, {}, 1, 4) for case in cases], once, 9)
    assert list(map(len, batches)) == [2, 1]


@pytest.mark.parametrize(
    ("threshold", "checked", "estimated", "sampled"),
    [(0, [], True, True), (0, [1], False, True), (1e6, [], False, True), (None, [], False, False)],
)
def test_a_long_direct_iteration_is_estimated_unless_it_is_checked(
    config, threshold, checked, estimated, sampled
):
    config["timing"]["sample_above_seconds"] = threshold
    config["timing"]["checked"] = [{"scales": checked, "divisors": [40], "operators": ["direct"]}]
    sides = schedule.sides_of(TimingGroup((DIRECT,)), config)
    row = timing.time_together([DIRECT], sides, {"least": 1, "most": 1}, 1e10)[DIRECT]
    assert row["estimated"] == estimated
    assert (row["sampled_seconds"] is not None) == sampled
    assert (row["seconds"] == row["sampled_seconds"]) == estimated


def test_a_group_records_the_member_that_does_not_fit(config, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config["memory_limit_gb"], config["timing"]["rounds"]["most"] = 0.5, 2
    group = TimingGroup(tuple(replace(case, scale=3, divisor=400) for case in (DIRECT, FFT)))
    records.compute(group, records.recipe(group, config), config)
    refused, done = records.read_record(group, config)["rows"]
    assert (refused["status"], done["status"], done["group"]) == ("not_run", "done", group.name)
    assert len(done["round_seconds"].split()) == 2
    assert records.is_finished(group, config)
