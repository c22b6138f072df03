"""Run folders: nothing is lost, and nothing is overwritten unasked."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import dsge
from dsge._api.estimation import sampling

DISK_FULL = OSError(errno.ENOSPC, "full")


@pytest.fixture(autouse=True)
def without_plots(monkeypatch, finished):
    """Drawing takes longer than these runs do, and `finished` has done it."""
    monkeypatch.setattr(sampling, "_write_tables_and_plots", lambda *arguments: None)


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "run")


@pytest.fixture
def estimate(cli, files):
    return lambda out, *more: cli("estimate", *files, "--out", out, "--format", "json", *more)


def same_draws(folder, finished):
    return dsge.load_run(folder).draws().equals(finished[1].draws())


def test_the_folder_holds_the_whole_run(finished, cli):
    folder, fit = finished
    loaded = dsge.load_run(folder)
    pd.testing.assert_frame_equal(loaded.data, fit.data, check_exact=True)
    assert loaded._provenance == fit._provenance and loaded._settings == fit._settings
    record = cli("summary", folder, "--format", "json").json
    assert record == fit.summary().to_dict() and record["finished"]
    assert record["likelihood_calls"] > 0 and record["sampling_seconds"] > 0
    names = {path.name for path in folder.iterdir()}
    assert {"posterior.nc", "model.yaml", "data.csv", "summary.png", "traces.pdf"} <= names


def test_a_run_is_replaced_only_on_request(estimate, copy, finished):
    assert "already holds a run" in estimate(copy).err
    assert "Choose one" in estimate(copy, "--resume", "--overwrite").err
    assert estimate(copy, "--overwrite", "--last", "1890Q1").code == 2
    assert same_draws(copy, finished)
    assert not estimate(copy, "--overwrite", "--max-draws", 1).json["converged"]
    assert len(list((copy / "checkpoints").iterdir())) == 1
    assert not (copy / "summary.png").exists()


def test_a_users_own_files_are_never_replaced(estimate, tmp_path):
    (tmp_path / "model.yaml").write_text("mine")
    assert "holds model.yaml" in estimate(tmp_path, "--overwrite").err
    assert "is a file" in estimate(tmp_path / "model.yaml").err
    assert "Cannot write" in estimate(tmp_path / "model.yaml" / "run").err
    assert (tmp_path / "model.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("--set", "rho=0.6"), "the model"),
        (("--first", "1991Q1"), "the data"),
        (("--seed", 1), "seed"),
    ],
)
def test_resuming_something_else_is_refused(change, named, estimate, copy):
    outcome = estimate(copy, "--resume", *change)
    assert outcome.code == 2 and f"because {named}" in outcome.err


@pytest.mark.parametrize(
    ("fault", "writes"), [(DISK_FULL, 1), (KeyboardInterrupt(), 4), (DISK_FULL, 6), (DISK_FULL, 8)]
)
def test_resuming_after_a_full_disk_or_ctrl_c(fault, writes, estimate, finished, tmp_path):
    allowed = iter(range(writes))

    def flush(descriptor):
        if next(allowed, None) is None:
            raise fault

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", flush)
        stopped = estimate(tmp_path, "--jobs", 1)
    assert stopped.code == (2 if isinstance(fault, OSError) else 130)
    assert "--resume" in stopped.err
    calls = finished[1].summary().to_dict()["likelihood_calls"]
    assert estimate(tmp_path, "--resume", "--jobs", 1).json["likelihood_calls"] == calls
    assert same_draws(tmp_path, finished)


def test_a_spent_budget_can_be_extended(estimate, finished, tmp_path):
    assert not estimate(tmp_path, "--max-draws", 3000, "--resume").json["converged"]
    assert estimate(tmp_path, "--resume").json["converged"]
    assert same_draws(tmp_path, finished)


def test_a_damaged_checkpoint_is_repeated(estimate, copy, finished):
    path = copy / "checkpoints" / "000003.npz"
    path.write_bytes(path.read_bytes()[:-100])
    assert "000003.npz is damaged" in estimate(copy, "--resume").err
    assert same_draws(copy, finished)


def test_other_versions_are_warned_of(estimate, copy):
    manifest = json.loads((copy / "run.json").read_text())
    manifest["versions"]["numpy"] = "1.0"
    (copy / "run.json").write_text(json.dumps(manifest))
    assert "another version of numpy" in estimate(copy, "--resume").err


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_running_run_is_read_locked_and_survives_a_kill(cli, estimate, files, finished, tmp_path):
    endless = ["--ess", "1e9", "--max-draws", "100000000", "--jobs", "2"]
    command = [sys.executable, "-m", "dsge", "estimate", *files, "--out", tmp_path, *endless]
    rounds = len(list((finished[0] / "checkpoints").iterdir()))
    with subprocess.Popen(command, stderr=subprocess.PIPE) as writer:
        try:
            while not (tmp_path / "checkpoints" / f"{rounds + 1:06d}.npz").exists():
                assert writer.poll() is None, writer.stderr.read()
                time.sleep(0.02)
            assert not cli("summary", tmp_path, "--format", "json").json["finished"]
            assert "Another estimation is writing" in estimate(tmp_path, "--resume").err
        finally:
            writer.send_signal(signal.SIGKILL)
        writer.stderr.read()  # ends only when the workers, which share the pipe, have left too
    for path in sorted((tmp_path / "checkpoints").glob("*.npz"))[rounds - 1 :]:
        path.unlink()
    assert estimate(tmp_path, "--resume").json["converged"]
    assert same_draws(tmp_path, finished)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("run.json", lambda text: text[:50], "run.json is damaged"),
        ("run.json", lambda text: text.replace(b'"format": 1', b'"format": 2'), "in format 2"),
        ("run.json", lambda text: text.replace(b'"settings"', b'"other"'), "lacks 'settings'"),
        ("run.json", lambda text: text.replace(b"quarterly", b"weekly"), "run.json is damaged"),
        ("model.yaml", lambda text: text.replace(b"0.5", b"0.6"), "model.yaml was changed"),
        ("data.csv", lambda text: text[:-30], "data.csv was changed"),
        ("posterior.nc", lambda text: text[:500], "posterior.nc is damaged"),
        ("result.json", lambda text: b"{}", "result.json is damaged"),
    ],
)
def test_a_damaged_run_is_refused_by_file(name, spoil, message, cli, copy):
    (copy / name).write_bytes(spoil((copy / name).read_bytes()))
    outcome = cli("summary", copy)
    assert outcome.code == 2 and message in outcome.err


def test_what_is_not_a_run_says_so(cli, copy):
    assert "no such folder" in cli("summary", copy / "nowhere").err
    (copy / "result.json").unlink()
    shutil.rmtree(copy / "checkpoints")
    assert "no draws yet" in cli("summary", copy).err
