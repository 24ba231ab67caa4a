import os
import signal
import threading
import time

import pytest
from astropy import units as u
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning

from astrocascade import InputError
from astrocascade.coagulation import Run, Settings, suite, sweep

SETTINGS = Settings.preset("1au", v2q=128, delta=2, rmin=1 * u.m)
UNTIL = 300 * u.kyr


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture
def made(monkeypatch):
    """The v2q of each run that is made in this process."""
    values, evolve = [], suite.evolve

    def recorded(settings, *arguments):
        values.append(settings.v2q)
        return evolve(settings, *arguments)

    monkeypatch.setattr(suite, "evolve", recorded)
    return values


def test_each_combination_is_run_and_fitted(tmp_path):
    vary = {"v2q": [32, 500], "r0": [50, 100] * u.km}
    table = sweep(SETTINGS, UNTIL, tmp_path, vary, jobs=1)
    assert list(table.iterrows("v2q", "r0")) == [(32, 50), (32, 100), (500, 50), (500, 100)]
    run = Run.load(tmp_path / table["file"][2])
    assert run.settings == SETTINGS.replace(v2q=500, r0=50 * u.km)
    assert Table.read(tmp_path / "summary.ecsv")["alpha_mass"][2] == run.fit().mass.alpha


def test_finished_runs_are_kept_and_a_damaged_one_is_made_again(tmp_path, made):
    table = sweep(SETTINGS, UNTIL, tmp_path, {"v2q": [32, 64]}, jobs=1)
    (tmp_path / table["file"][1]).write_text("# %ECSV")
    sweep(SETTINGS, UNTIL, tmp_path, {"v2q": [32, 64, 128]}, jobs=1)
    assert made == [32, 64, 64, 128]


def test_changed_settings_do_not_replace_a_summary_unasked(tmp_path, made):
    sweep(SETTINGS, UNTIL, tmp_path, {"v2q": [32]}, jobs=1)
    with pytest.raises(FileExistsError, match="overwrite"):
        sweep(SETTINGS.replace(b_l=0.9), UNTIL, tmp_path, {"v2q": [32]}, jobs=1)
    sweep(SETTINGS.replace(b_l=0.9), UNTIL, tmp_path, {"v2q": [32]}, jobs=1, overwrite=True)
    assert made == [32, 32]
    assert len(list((tmp_path / "runs").iterdir())) == 2


def test_a_failed_run_and_a_short_one_leave_the_rest(tmp_path):
    settings = SETTINGS.replace(r_top=300 * u.km)
    with pytest.warns(AstropyUserWarning, match="1 of 3 runs failed"):
        table = sweep(settings, 150 * u.kyr, tmp_path, {"v2q": [1, 8, 128]}, jobs=1)
    assert list(table["status"]) == ["failed", "done", "done"]
    assert list(table["gamma_mass"].mask) == [True, True, False]
    assert "Raise r_top" in table["note"][0]
    assert "Run for longer" in table["note"][1]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"v2q": 32}, "must be a list"),
        ({"v2q": []}, "must be a list"),
        ({"v2q": [32, -1]}, "v2q must be"),
        ({"speed": [1]}, "not a setting"),
        ({"seed": [1, 2]}, "every seed gives the same run"),
        ({"seed": range(200), "v2q": range(8, 208)}, "40000 runs"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(SETTINGS, UNTIL, tmp_path, vary)
    assert not list(tmp_path.iterdir())


def test_a_pool_and_a_cluster_that_loses_a_worker_give_the_same_files(tmp_path):
    distributed = pytest.importorskip("distributed")
    settings, vary = SETTINGS.replace(shot_noise=True), {"seed": [1, 2, 3], "v2q": [32, 500]}
    sweep(settings, UNTIL, tmp_path / "here", vary, jobs=1)
    sweep(settings, UNTIL, tmp_path / "pool", vary, jobs=2)

    killed = []

    def kill_a_busy_worker():
        deadline = time.monotonic() + 120
        while not killed and time.monotonic() < deadline:
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy:
                os.kill(pids[busy[0]], signal.SIGKILL)
                killed.append(busy[0])
            time.sleep(0.005)

    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path / "scratch",
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        pids = client.run(os.getpid)
        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        sweep(settings, UNTIL, tmp_path / "dask", vary, scheduler=cluster.scheduler_address)
        killer.join()
        client.wait_for_workers(2)

    assert killed
    assert len(contents(tmp_path / "here")) == 7
    assert contents(tmp_path / "here") == contents(tmp_path / "pool") == contents(tmp_path / "dask")
