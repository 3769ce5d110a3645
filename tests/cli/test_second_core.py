import os
import pickle
import threading
from dataclasses import dataclass
from functools import partial

import pytest

from tailrisk.cli.second_core import SecondProcess
from tailrisk.deferred import Deferred, Lazy, later, starting_early
from tailrisk.findings.base import collect_findings, warn
from tailrisk.findings.samples import BLANK_VALUES


@dataclass(frozen=True)
class Box(Lazy):
    content: object


def test_a_lazy_field_is_computed_once_when_read_and_raises_no_finding():
    calls = []
    with collect_findings() as findings:
        box = Box(later(lambda: calls.append(warn(BLANK_VALUES, count=1)) or 7))
        assert not calls
        assert (box.content, box.content, len(calls)) == (7, 7, 1)
    assert not findings
    assert pickle.loads(pickle.dumps(Box(later(pow, 2, 5)))).content == 32


def test_second_process_does_what_it_can_and_leaves_the_rest_to_the_first():
    helper, here = SecondProcess(), os.getpid()

    def finished(job):
        work = Deferred(job)
        helper._courier.submit(int).result()
        return work()

    try:
        with starting_early(helper.start):
            assert Deferred(os.getpid)() == here  # the other is still loading
            assert finished(os.getpid) != here
            assert finished(lambda lock=threading.Lock(): os.getpid()) == here  # noqa: B008
            with pytest.raises(ZeroDivisionError):
                finished(partial(divmod, 1, 0))
            assert finished(lambda: os.getpid() == here or os._exit(1))
            assert finished(os.getpid) == here
    finally:
        helper.stop()
