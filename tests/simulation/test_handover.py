"""A long run of cheap frames moves from threads to processes, and nothing else changes."""

import math
import threading
from concurrent.futures import Future, wait

import psutil
import pytest

import lpdec
from lpdec import codes, simulate
from lpdec.simulation import handover

DECODER, CHANNEL = lpdec.AdaptiveLPDecoder(codes.hamming(4)), lpdec.AWGN(0.45)


@pytest.fixture
def sent(monkeypatch):
    """The ranges that go to processes, which start at once and are waited for."""
    ranges, submit = [], handover.Handover._in_a_process

    def noted(self, start, stop, deadline):
        future = submit(self, start, stop, deadline)
        if stop > start:
            ranges.append((start, stop))
        else:
            wait([future])
        return future

    monkeypatch.setattr(handover, "_AFTER_SECONDS", 0)
    monkeypatch.setattr(handover, "_CHEAP_BLOCK_SECONDS", math.inf)
    monkeypatch.setattr(handover.Handover, "_in_a_process", noted)
    return ranges


def run(workers, channel=CHANNEL):
    return simulate(DECODER, channel, max_errors=2000, keep_failures=5, workers=workers)


def test_the_counts_are_the_same_and_no_worker_is_left(sent):
    threads = set(threading.enumerate())
    assert run(2) == run(1)
    assert sent
    assert not [new for new in set(threading.enumerate()) - threads if "lpdec" in new.name]
    children = [child for child in psutil.Process().children() if child.status() != "zombie"]
    assert not [child for child in children if "popen_loky" in str(child.cmdline())]


def test_dear_frames_stay_on_threads(sent, monkeypatch):
    monkeypatch.setattr(handover, "_CHEAP_BLOCK_SECONDS", 0)
    assert run(2)[0].frame_errors == 2000
    assert not sent


def test_a_users_channel_stays_in_this_process(sent):
    class Own(lpdec.AWGN):
        pass

    assert run(2, Own(0.45))[0].frame_errors == 2000
    assert not sent


@pytest.mark.parametrize("when", ["made", "running"])
def test_the_threads_go_on_where_processes_fail(when, sent, monkeypatch):
    tried = []

    class Failing:
        def __init__(self, count):
            tried.append(count)
            if when == "made":
                raise PermissionError("no semaphores")

        def submit(self, *work):
            future = Future()
            future.set_exception(ImportError("no lpdec"))
            return future

        def close(self):
            pass

    monkeypatch.setattr(handover, "Processes", Failing)
    assert run(2) == run(1)
    assert tried == [2]
    assert not sent
