"""A second process, which does deferred work while the command carries on.

It is a fresh interpreter and not a fork, so it is safe on every platform. It only saves time: whatever it
cannot do, or has not begun when it is needed, is done by the command itself, with the same result.
"""

import gc
import io
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import IO, Any, cast

from tailrisk.deferred import Job, starting_early
from tailrisk.spelling import spelled_as_flags

MOST_BYTES = 40_000_000
"""A job with more data than this is not worth copying."""
_PRELOADED = (
    "tailrisk.analyses.common.diagnostics",
    "scipy.optimize",
    "matplotlib.figure",
    "matplotlib.backends.backend_svg",
)
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


@contextmanager
def second_core() -> Iterator[None]:
    """Share the deferred work of the block with a second process, if there is a core for one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    helper = None
    if cores > 1 and sys.executable and not getattr(sys, "frozen", False):
        with suppress(OSError):
            helper = SecondProcess()
    if helper is None:
        yield
        return
    try:
        with starting_early(helper.start):
            yield
    finally:
        helper.stop()


class _Parcel(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > MOST_BYTES:
            raise pickle.PicklingError("too large")
        return super().write(data)


@dataclass(eq=False)
class _Task:
    job: Job
    outcome: Future[Any]
    leave_there: bool

    def take_back(self) -> bool:
        """Whether it is now for the command to do."""
        return not self.leave_there and self.outcome.cancel()


class SecondProcess:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVE, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._jobs, self._values = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        self._courier = ThreadPoolExecutor(1)
        self._tasks: list[_Task] = []
        # Until it has loaded its modules, no job counts as begun.
        self.ready = self._courier.submit(pickle.load, self._values)

    def start(self, job: Job, leave_there: bool) -> Job:
        import cloudpickle

        parcel = _Parcel()
        try:
            cloudpickle.dump(job, parcel)
        except (pickle.PicklingError, TypeError, AttributeError):
            return job
        task = _Task(job, self._courier.submit(self._exchange, parcel.getvalue()), leave_there)
        self._tasks.append(task)
        return lambda: self._value(task)

    def stop(self) -> None:
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)
        for pipe in (self._jobs, self._values):
            with suppress(OSError):
                pipe.close()
        self._process.wait()

    def _exchange(self, parcel: bytes) -> bytes:
        pickle.dump(parcel, self._jobs)
        self._jobs.flush()
        return cast(bytes, pickle.load(self._values))

    def _value(self, task: _Task) -> Any:
        if task.take_back():
            return task.job()
        # Rather than wait, take jobs from the far end of the queue.
        for other in self._tasks[::-1]:
            if not (task.outcome.done() or other.outcome.done()) and other.take_back():
                with suppress(Exception):  # it is raised again if that value is ever asked for
                    value = other.job()
                    other.job = lambda value=value: value  # type: ignore[misc]
        self._tasks = [each for each in self._tasks if not each.outcome.done()]
        try:
            return pickle.loads(task.outcome.result())
        except Exception:
            return task.job()


def serve() -> None:
    """Answer each job with its value, or with nothing if it fails, until the command closes the pipe."""
    jobs, values = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    gc.set_threshold(500_000)
    for name in _PRELOADED:
        import_module(name)
    import cloudpickle

    answer = b""
    with spelled_as_flags():
        while True:
            pickle.dump(answer, values)
            values.flush()
            parcel, answer = pickle.load(jobs), b""
            with suppress(Exception):
                answer = cloudpickle.dumps(pickle.loads(parcel)())
