import os
import signal
import sys
import time

import pytest

from dsge.errors import DataError, DsgeError
from dsge.estimation.workers import parallel_map

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")


@pytest.mark.parametrize("jobs", [1, 3])
def test_order_is_kept(jobs):
    def slow_first(number):
        time.sleep(0.05 * (number == 0))
        return number**2

    assert parallel_map(slow_first, range(7), jobs=jobs) == [0, 1, 4, 9, 16, 25, 36]
    assert parallel_map(slow_first, [], jobs=jobs) == []


def test_threads_serve_on_other_systems(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert parallel_map(lambda n: (n, os.getpid()), range(3), jobs=2)[2] == (2, os.getpid())


def test_maps_nest():
    assert parallel_map(lambda n: parallel_map(abs, [n, -n], jobs=2), [1, 2], jobs=2)[1] == [2, 2]


def test_the_first_items_error_is_raised_as_it_was():
    def fail(number):
        time.sleep(0.05 * (number == 0))
        raise DataError(f"item {number}")

    with pytest.raises(DataError, match="^item 0$"):
        parallel_map(fail, range(4), jobs=2)
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda number: 1 / number, range(4), jobs=2)


@on_linux
def test_a_killed_worker_is_reported():
    with pytest.raises(DsgeError, match="worker process was killed"):
        parallel_map(lambda _: os.kill(os.getpid(), signal.SIGKILL), range(2), jobs=2)


def test_jobs_must_be_positive():
    with pytest.raises(DsgeError, match="jobs"):
        parallel_map(abs, [1], jobs=0)
