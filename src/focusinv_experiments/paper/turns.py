"""Letting several processes take turns on one core, so that all meet the same disturbances.

A machine's speed drifts over seconds and minutes. Tasks that are timed one after another meet
different parts of that drift, and their ratio shows it.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil

# Long beside the time to refill the caches, and short beside the drift.
TURN_SECONDS = 0.2
_PR_SET_PDEATHSIG = 1


class Task(NamedTuple):
    """``prepare`` runs alone, and gives the work. ``seconds`` is a guess at the work's length."""

    prepare: Callable[[], Callable[[], Any]]
    seconds: float


def in_turns(tasks: Sequence[Task]) -> list[Any]:
    """The answer of each task's work. Only one runs at a time, and all finish at about one time.

    A task is stopped between its turns, so it must time itself by `time.process_time`.
    """
    with ExitStack() as stack:
        workers = [stack.enter_context(_Worker(task)) for task in tasks]
        answers: dict[_Worker, Any] = {}
        while waiting := [worker for worker in workers if worker not in answers]:
            worker = min(waiting, key=_Worker.progress)
            if worker.take_turn():
                answers[worker] = worker.receive()
        return [answers[worker] for worker in workers]


class _Worker:
    def __init__(self, task: Task) -> None:
        self._task, self._spent = task, 0.0

    def __enter__(self) -> "_Worker":
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        self._child = context.Process(target=_serve, args=(self._task.prepare, theirs))
        self._child.start()
        theirs.close()
        try:
            self._process = psutil.Process(self._child.pid)
            self.receive()
            self._process.suspend()
            self._pipe.send("go")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._child.kill()
        self._child.join()
        self._pipe.close()

    def progress(self) -> float:
        """Halfway through the next turn, so that a short task runs in the middle of a long one."""
        return (self._spent + min(TURN_SECONDS, self._task.seconds) / 2) / self._task.seconds

    def take_turn(self) -> bool:
        """Whether the work is done."""
        start = self._processor_seconds()
        self._process.resume()
        if self._pipe.poll(TURN_SECONDS):
            return True
        self._process.suspend()
        # A task that only waits must not keep the others from their turns.
        self._spent += max(self._processor_seconds() - start, TURN_SECONDS / 10)
        return False

    def _processor_seconds(self) -> float:
        """Not the clock's, so that a job which is suspended and resumed keeps its pace."""
        times = self._process.cpu_times()
        return times.user + times.system

    def receive(self) -> Any:
        try:
            answer = self._pipe.recv()
        except EOFError:
            raise RuntimeError("A timed process died. Did the memory run out?") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def _serve(prepare: Callable[[], Callable[[], Any]], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    if sys.platform == "linux":
        # A stopped process would otherwise outlive a killed job, and keep its memory.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    try:
        work = prepare()
        pipe.send("ready")
        pipe.recv()
        pipe.send(work())
    except Exception as error:
        pipe.send(error)
    # Ending now would free its memory during another task's turn.
    pipe.recv()
