"""A real scheduler and real workers, as processes on the loopback interface."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from functools import partial

import pytest

import dsge
from dsge.estimation.workers import parallel_map

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *map(str, arguments)]
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen([*command, *local], cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture(scope="module")
def client(launch, tmp_path_factory):
    contact = tmp_path_factory.mktemp("contact") / "scheduler.json"
    launch("scheduler", "--port", 0, "--scheduler-file", contact)
    with distributed.Client(
        scheduler_file=str(contact), timeout=60, set_as_default=False
    ) as client:
        yield client


def test_a_cluster_without_workers_is_given_up_on(client, monkeypatch):
    monkeypatch.setattr("dsge.estimation.workers._SECONDS_WITHOUT_WORKERS", 0)
    with pytest.raises(dsge.DsgeError, match="no workers"):
        parallel_map(abs, [1], scheduler=client)


def test_losing_a_worker_changes_no_draw(client, launch, files, tmp_path, monkeypatch):
    monkeypatch.setattr("dsge._api.estimation.estimators._write_tables_and_plots", lambda *_: None)
    address = client.scheduler.address
    workers = [launch("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
    client.wait_for_workers(2, timeout=60)
    over = threading.Event()

    def kill_one_midway():
        while not ((tmp_path / "checkpoints" / "000003.npz").exists() or over.is_set()):
            time.sleep(0.005)
        workers[0].kill()

    threading.Thread(target=kill_one_midway).start()
    problem, options = (dsge.load(files[0]), files[1]), {"ess": 6000, "progress": False}
    try:
        spread = dsge.estimate(*problem, out=tmp_path, scheduler=address, **options)
        assert len(client.nthreads()) == 1
    finally:
        over.set()
    assert spread.draws().equals(dsge.estimate(*problem, jobs=1, **options).draws())

    items = [(abs, -1), "x", {"a": [1]}]
    assert parallel_map(lambda item: item, items, scheduler=client) == items
    with pytest.raises(dsge.ModelError, match="no model file"):
        parallel_map(dsge.load, ["absent.yaml"], scheduler=client)
    monkeypatch.setattr("dsge.estimation.workers.__version__", "0.0")
    with pytest.raises(dsge.DsgeError, match="Install the same"):
        parallel_map(abs, [1], scheduler=client)


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_bands_are_the_same_on_one_core_on_two_and_on_a_cluster(client, launch, files, finished):
    launch("worker", client.scheduler.address, "--nthreads", 1, "--no-nanny")
    fit, some = finished[1], {"draws": 150}
    questions = [
        partial(fit.irf, 8, **some),
        partial(fit.moments, **some),
        partial(dsge.smooth, fit, **some),
        partial(dsge.forecast, fit, **some),
        partial(dsge.check_fit, fit, **some),
        partial(dsge.check_priors, *files, **some),
        partial(dsge.find_mode, *files, starts=2),
    ]
    for ask in questions:
        alone = ask(jobs=1).to_text("json")
        assert ask(jobs=2).to_text("json") == alone
        with distributed.get_task_stream(client) as stream:
            assert ask(scheduler=client).to_text("json") == alone
        assert stream.data, ask


def test_a_wrong_address_is_named(monkeypatch):
    monkeypatch.setattr("dsge.estimation.workers._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(dsge.DsgeError, match=f"No Dask scheduler answers at {address}"):
            parallel_map(abs, [1], scheduler=address)
    with pytest.raises(dsge.DsgeError, match="an address or"):
        parallel_map(abs, [1], scheduler=8786)
