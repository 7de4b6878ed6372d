import multiprocessing
import os
import struct
from multiprocessing.connection import Connection

import pytest

from msar_cli import MsarError
from msar_cli.processes import ordered_map
from tests.support import spawn

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")


def test_results_keep_their_order_and_no_worker_is_left():
    assert list(ordered_map(abs, range(-50, 0), 3)) == list(range(50, 0, -1))
    assert not multiprocessing.active_children()


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(MsarError, match="ValueError"):
        list(ordered_map(int, ["1", "one"], 2))


def test_a_worker_that_dies_halfway_through_a_result_is_noticed(monkeypatch):
    def half(pipe, result):
        os.write(pipe.fileno(), struct.pack("!i", 1000) + b"the start")
        os._exit(9)

    monkeypatch.setattr(Connection, "send", half)
    with pytest.raises(MsarError, match="died"):
        list(ordered_map(abs, [1, 2], 2))


def test_a_closed_pipe_ends_a_batch_of_long_results(folder):
    folder(12, 5000)
    child = spawn("decode", "data", "--model", "sample_data/simulated_model.json", "-j", 2, "-q")
    child.stdout.readline()
    child.stdout.close()
    assert (child.wait(60), child.stderr.read()) == (141, "")
