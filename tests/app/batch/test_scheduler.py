"""Killing things, with a real scheduler and worker processes on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from bayests_app.batch import cluster
from bayests_core import InputError
from tests.app.batch.surveys import OPTIONS, rows_of, wait_for
from tests.app.cli.running import succeeded

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def python(*words, cwd):
    with subprocess.Popen([sys.executable, *map(str, words)], cwd=cwd, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """A client and the workers' processes by address. They run in a folder that has no curves."""
    from distributed import Client

    home = tmp_path_factory.mktemp("elsewhere")
    file = home / "scheduler.json"
    with ExitStack() as stack:
        common = ("--scheduler-file", file, *LOOPBACK)
        stack.enter_context(python("-m", "dask", "scheduler", "--port", 0, *common, cwd=home))
        worker = ("-m", "dask", "worker", "--nthreads", 1, "--no-nanny", *common)
        processes = {p.pid: p for p in (stack.enter_context(python(*worker, cwd=home)) for _ in range(2))}
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        client = stack.enter_context(Client(json.loads(file.read_text())["address"], set_as_default=False))
        client.wait_for_workers(2, timeout=180)
        yield client, {address: processes[pid] for address, pid in client.run(os.getpid).items()}


def test_a_cluster_of_another_version_is_refused(running, monkeypatch):
    client, _ = running
    here = os.getpid()
    monkeypatch.setattr(cluster, "installed_version", lambda: "1" if os.getpid() == here else "2")
    with (
        pytest.raises(InputError, match="has BayesTS 2; install 1"),
        cluster.connected(client.scheduler.address, None, 1),
    ):
        pass


@pytest.mark.slow
def test_no_row_is_lost_or_doubled_when_a_worker_and_then_the_command_are_killed(
    running, finished, tmp_path, monkeypatch
):
    client, workers = running
    shutil.copytree(finished.parent / "curves", tmp_path / "curves", symlinks=True)
    monkeypatch.chdir(tmp_path)
    results = tmp_path / "results.csv"
    words = ("batch", "curves", "--out", "results.csv", "--scheduler", client.scheduler.address, *OPTIONS)

    def curves():
        return results.read_bytes().count(b"\n") // 2 if results.exists() else 0

    (victim, process), (_, survivor) = workers.items()
    with python("-m", "bayests_app.cli", *words, cwd=tmp_path) as command:
        wait_for(lambda: client.processing()[victim])
        process.send_signal(signal.SIGSTOP)  # so that it dies with files in hand
        assert client.processing()[victim]
        process.kill()
        wait_for(lambda: victim not in client.processing() and curves() >= 6)
        survivor.send_signal(signal.SIGSTOP)
        command.kill()
    survivor.send_signal(signal.SIGCONT)
    assert results.read_bytes().count(b"\n") < finished.read_bytes().count(b"\n")

    assert "Resuming" in succeeded(*words).err
    assert rows_of(results) == rows_of(finished)


@pytest.mark.slow
def test_ctrl_c_closes_a_local_cluster_quietly(finished, tmp_path):
    results = tmp_path / "results.csv"
    words = ("batch", finished.parent / "curves", "--out", results, "--workers", 1, "--tolerance", 0.002)
    with subprocess.Popen(
        [sys.executable, "-m", "bayests_app.cli", *map(str, words), *OPTIONS],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as command:
        wait_for(lambda: results.exists() and results.read_bytes().count(b"\n") > 1)
        family = [client := psutil.Process(command.pid), *client.children(recursive=True)]
        sockets = [each for member in family for each in member.net_connections() if each.status == "LISTEN"]
        os.killpg(command.pid, signal.SIGINT)  # as a terminal does
        err = command.communicate(timeout=120)[1]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    assert command.returncode == 130 and "Traceback" not in err, err


KILLER = """
import os
from bayests_core import Normal, Signal

class Killer(Signal):
    def priors(self, data):
        return {"level": Normal(0, data.sd)}

    def mean(self, draws, time):
        if abs(time).max() > 1000:
            os._exit(1)
        return draws["level"] + 0 * time
"""


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.long
def test_only_the_file_that_kills_a_worker_alone_is_blamed(workers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cluster, "DEATHS_FORGIVEN", 0)  # each restart takes seconds
    (tmp_path / "killer.py").write_text(KILLER)
    (tmp_path / "curves").mkdir()
    for name, step in zip("abcde", (1000, 1, 1, 1, 1), strict=True):
        rows = "".join(f"{step * number},{number % 3},1\n" for number in range(12))
        (tmp_path / "curves" / name).write_text("time,flux,flux_err\n" + rows)
    own = ("--component", "killer.py:Killer", "--models", "Killer", "--tolerance", 0.5)
    succeeded("batch", "curves", "--out", "results.csv", "--workers", workers, *own)
    errors = {row["file"]: row["error"] for row in rows_of(tmp_path / "results.csv")}
    assert errors == {"a": cluster.KILLS_WORKERS} | dict.fromkeys("bcde", "")
