import sys
import threading
from pathlib import Path

import pytest

from motionvec_engine import MotionVecError
from motionvec_engine.batch import Job, run_jobs
from tests.batch.jobs import shout
from tests.support.cluster import cluster, wait_until


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    (tmp_path / "client").mkdir()
    monkeypatch.chdir(tmp_path / "client")


def jobs_for(*texts, **settings):
    for text in texts:
        if not Path(text).exists():
            Path(text).write_text(text)
    return [Job(t, shout, Path(f"out/{t}.txt"), {"source": Path(t)}, settings) for t in texts]


def outputs():
    files = (path for path in Path("out").rglob("*") if path.suffix == ".txt")
    return {path.relative_to("out").as_posix(): path.read_text() for path in files}


def test_a_bad_job_stops_no_other():
    results = run_jobs(jobs_for("a", "mistake", "crash", "fault", "odd", "b"), workers=2)

    errors = [result.error and result.error[:22] for result in results]
    assert errors == [
        None,
        "mistake is no good.",
        "Its process died (stat",
        "This is a bug in motio",
        None,
        None,
    ]
    assert "KeyError: 'oops'" in Path(results[3].error.split()[-1]).read_text()
    assert results[4].notices == ("odd is odd.",)
    assert outputs() == {
        "a.txt": "A!",
        "b.txt": "B!",
        "odd.txt": "ODD!",
        "odd_footage/1.txt": "beside",
    }


def test_a_second_run_skips_only_what_is_finished_and_current():
    def skipped(*texts, redo=False, **settings):
        results = run_jobs(jobs_for(*texts, **settings), workers=1, redo=redo)
        return [result.skipped for result in results]

    assert skipped("a", "b", "c", "mistake") == [False] * 4
    Path("out/b.txt").unlink()
    Path("c").write_text("changed")
    with Path("out/.motionvec-finished.jsonl").open("a") as ledger:
        ledger.write('\n{"output": "cut off by a cra')
    assert skipped("a", "b", "c", "mistake") == [True, False, False, False]
    assert outputs() == {"a.txt": "A!", "b.txt": "B!", "c.txt": "CHANGED!"}
    assert skipped("a", "b", "c") == [True] * 3
    assert skipped("a", redo=True) == skipped("a", ending="?") == [False]


def test_an_interrupt_keeps_what_is_finished_and_leaves_no_draft():
    def interrupt(stage, done, total):
        if done == 1:
            wait_until(Path("stalled").exists)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_jobs(jobs_for("slow", "a"), workers=2, progress=interrupt)

    assert outputs() == {"a.txt": "A!"}
    assert run_jobs(jobs_for("a"))[0].skipped


def test_a_cluster_with_no_shared_disk_survives_a_killed_worker(tmp_path):
    Path("folder").mkdir()
    Path("folder/1").write_text("one")
    Path("folder/2").write_text("two")
    jobs = jobs_for("slow", "a", "mistake", "odd", "folder", "b", "c")

    with cluster(tmp_path / "cluster") as (address, workers):

        def kill_the_worker_that_stalls():
            wait_until(lambda: any((home / "stalled").exists() for home in workers))
            for home in workers:
                (home / "hurry").touch()
            next(worker for home, worker in workers.items() if (home / "stalled").exists()).kill()

        killer = threading.Thread(target=kill_the_worker_that_stalls)
        killer.start()
        results = run_jobs(jobs, scheduler=address)
        killer.join()
        [survivor] = [worker for worker in workers.values() if worker.poll() is None]

    assert results[0].value == survivor.pid
    remote = outputs()
    Path("out").rename("remote")
    Path("hurry").touch()
    local = run_jobs(jobs, workers=1)
    assert remote == outputs()
    assert len(remote) == 7
    assert [(r.error, r.notices) for r in results] == [(r.error, r.notices) for r in local]


def test_without_dask_the_error_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MotionVecError, match="pip install"):
        run_jobs(jobs_for("a"), scheduler="unused")
