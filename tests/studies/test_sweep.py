import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from fractions import Fraction

import psutil
import pytest

from symbolic_patch import InputError, Model, sweep
from symbolic_patch.files.dump import model_to_toml
from symbolic_patch.studies.grid import Grid

PAIR = Model("logistic", {(2, 1): "g", (1, 2): 1}, parameters={"r": [1, "s"], "K": [1, 2]})
VARY = {"g": "0.25:4:2:log", "s": "1:3:3"}
LONG = {"g": "0.25:4:5:log", "s": "0.5:3:6"}
PATIENCE = 120


def rows_in(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(*args, **options):
    process = subprocess.Popen([sys.executable, "-m", *map(str, args)], **options)
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


def listening(*pids):
    sockets = [s for pid in pids for s in psutil.Process(pid).net_connections("inet")]
    return {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN}


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    return sweep(PAIR, LONG, path, workers=0)


def test_rows_agree_with_the_closed_form(uninterrupted):
    result = uninterrupted
    assert (result.points, result.unproved, sum(result.patterns.values())) == (30, 0, 30)
    for row in result.rows():
        g, s = Fraction(row["g"]), Fraction(row["s"])
        gap = (2 * g / s - 1) * (1 + s / 2)
        crosses = gap and (s - 1) / gap > 0 and 2 * g != 1
        expected = [float((s - 1) / gap)] if crosses else []
        assert [float(rate) for rate in row["critical_rates"].split()] == pytest.approx(expected)
        assert (row["count"], row["proved"]) == (str(len(expected)), "true")
    assert result.to_frame()["count"].sum() > 3


def test_grids_and_samples():
    def points(vary, samples=None, seed=0):
        grid = Grid.read(vary, samples, seed)
        return [grid.point(i) for i in range(grid.size)]

    assert points({"a": "1e-3:1e3:4:log"}) == [["0.001"], ["0.1"], ["10"], ["1000"]]
    assert points({"a": "-1:2:4"}) == [["-1"], ["0"], ["1"], ["2"]]
    assert points({"a": "1,2", "b": [0.1, "1/4"]})[1:3] == [["1", "0.25"], ["2", "0.1"]]
    drawn = points({"a": "1e-4:1e4:log"}, 200)
    assert drawn == points({"a": "1e-4:1e4:log"}, 200) != points({"a": "1e-4:1e4:log"}, 200, 1)
    assert 70 < sum(float(a) < 1 for (a,) in drawn) < 130


def test_a_bad_point_is_a_row_with_its_reason(cli, write, tmp_path):
    path = tmp_path / "out.csv"
    asked = ["sweep", write(model_to_toml(PAIR)), "--set", "s=2", "--vary", "g=-1:1:3", "-o", path]
    assert cli(*asked, "--workers", "0", "--json", status=3).json["unproved"] == 2
    rows = rows_in(path)
    assert [row["proved"] for row in rows] == ["false", "false", "true"]
    assert "negative" in rows[0]["reason"] and rows[1]["reason"] and not rows[2]["reason"]


def test_any_beginning_of_the_file_resumes_to_the_same_bytes(tmp_path):
    path = tmp_path / "out.csv"
    sweep(PAIR, VARY, path, workers=0)
    whole = path.read_bytes()
    for kept in (0, 7, whole.index(b"\n") + 1, len(whole) // 2, len(whole) - 1, len(whole)):
        path.write_bytes(whole[:kept])
        resumed = sweep(PAIR, VARY, path, workers=0).resumed
        assert path.read_bytes() == whole and resumed == max(0, whole[:kept].count(b"\n") - 1)


def test_another_sweeps_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "out.csv"
    sweep(PAIR, VARY, path, workers=0)
    whole = path.read_bytes()
    assert json.loads((tmp_path / "out.csv.json").read_text())["version"] == 1
    for model, vary, digits, cause in [
        (PAIR.subs({"K1": 3}), VARY, 30, "another model"),
        (PAIR, LONG, 30, "other points"),
        (PAIR, VARY, 10, "digits"),
    ]:
        with pytest.raises(InputError, match=cause):
            sweep(model, vary, path, digits=digits, workers=0)
    assert path.read_bytes() == whole
    path.write_bytes(whole.replace(b"\n0.25,1,", b"\n0.26,1,"))
    with pytest.raises(InputError, match="line 2"):
        sweep(PAIR, VARY, path, workers=0)
    (tmp_path / "out.csv.json").unlink()
    with pytest.raises(InputError, match="it exists"):
        sweep(PAIR, VARY, path, workers=0)


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"g": "1:2:3"}, "no value for s"),
        (VARY | {"gg": "1:2:3"}, "did you mean 'g'"),
        (VARY | {"g": "1:2"}, "LO:HI:COUNT"),
        (VARY | {"g": "1:2:0"}, "count"),
        (VARY | {"g": "0:2:3:log"}, "positive"),
        (VARY | {"g": "1:a:3"}, "not a number"),
        ({"g": "1:2:100000", "s": "1:2:100000"}, "too many"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, vary, cause):
    with pytest.raises(InputError, match=cause):
        sweep(PAIR, vary, tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())


def test_without_dask_it_runs_in_this_process(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert sweep(PAIR, VARY, tmp_path / "out.csv").points == 6
    with pytest.raises(InputError, match=r"symbolic-patch\[sweep\]"):
        sweep(PAIR, VARY, tmp_path / "other.csv", workers=2)


def test_local_processes_listen_on_loopback_and_resume_after_ctrl_c(write, tmp_path):
    path, vary, endless = tmp_path / "out.csv", {"g": "1:4", "s": "1:3"}, 10**6
    asked = ["symbolic_patch", "sweep", write(model_to_toml(PAIR)), "-o", path, "--workers=2"]
    asked += ["--vary=g=1:4", "--vary=s=1:3", f"--samples={endless}"]
    with started(*asked, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        wait_until(lambda: path.exists() and path.stat().st_size)
        children = psutil.Process(run.pid).children(recursive=True)
        assert listening(run.pid, *(child.pid for child in children)) == {"127.0.0.1"}
        with pytest.raises(InputError, match="another sweep"):
            sweep(PAIR, vary, path, samples=endless, workers=0)
        os.killpg(run.pid, signal.SIGINT)  # as a terminal does
        assert "Traceback" not in run.communicate(timeout=PATIENCE)[1] and run.returncode == 130
    kept = len(rows_in(path))

    def interrupt(line):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(PAIR, vary, path, samples=endless, workers=0, progress=interrupt)
    whole = sweep(PAIR, vary, tmp_path / "whole.csv", samples=kept + 1, workers=0)
    assert kept and path.read_bytes() == whole.path.read_bytes()


def test_a_real_cluster_loses_nothing_with_a_killed_worker(tmp_path, uninterrupted):
    from distributed import Client

    found, path = tmp_path / "scheduler.json", tmp_path / "out.csv"
    common = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    common += ["--scheduler-file", found]
    with ExitStack() as stack:

        def dask(*args):
            return stack.enter_context(started("dask", *args, *common, stderr=subprocess.DEVNULL))

        scheduler = dask("scheduler", "--port", "0")
        wait_until(lambda: found.exists() and found.read_text().endswith("}"))
        address = json.loads(found.read_text())["address"]
        # Several threads a worker is dask's default, and must not disturb the precision.
        workers = [dask("worker", "--nthreads", "2", "--no-nanny") for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
        assert listening(scheduler.pid, *(worker.pid for worker in workers)) == {"127.0.0.1"}

        def kill_one(line):
            if not line.startswith("0 "):
                workers[0].kill()

        sweep(PAIR, LONG, path, scheduler=address, progress=kill_one)
        assert workers[0].wait(PATIENCE) == -signal.SIGKILL
    assert path.read_bytes() == uninterrupted.path.read_bytes()
