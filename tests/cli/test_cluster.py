import threading
from functools import partial
from pathlib import Path

from tests.support.clips import INK, encode, three_shapes
from tests.support.cluster import cluster, is_busy, wait_until
from tests.video.test_export import slider

SCRIPT = """import motionvec_engine as mv
def transform(program, color="red", art=""):
    mv.recolor(program, color)
    mv.change_background(program, art)
"""


def test_vectorize_and_a_table_give_the_same_files_on_a_cluster(motionvec, tmp_path):
    three_shapes(frame_count=4).save(Path("clip.mp4"))
    slider().save("a.svg")
    motionvec("export", "a.svg", "-o", "art/sky.png")
    Path("edit.py").write_text(SCRIPT)
    Path("rows.csv").write_text("color,art\nblue,art/sky_0000.png\ngreen,art/sky_0005.png\n")

    def make(folder, *where):
        table = "--table", "rows.csv", "-o", f"{folder}/{{color}}.json"
        runs = [
            motionvec("transform", "a.svg", "edit.py", *table, *where),
            motionvec("vectorize", "clip.mp4", "-o", f"{folder}/clip.svg", *where),
        ]
        assert [run.status for run in runs] == [0, 0], runs
        return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}

    with cluster(tmp_path / "machines", workers=1) as (address, _):
        remote = make("remote", "--scheduler", address)

    assert sorted(remote) == ["blue.json", "clip.svg", "green.json"]
    assert remote == make("local")


def test_a_long_film_is_shared_out_by_scene(motionvec, tmp_path):
    shots = [three_shapes(*ground).frames() for ground in ((), (INK,))]
    encode(
        [*shots[0], *(rows[::-1, ::-1].copy() for rows in shots[1][::-1])],
        tmp_path / "film.mp4",
        rate=2,
    )
    assert motionvec("vectorize", "film.mp4", "-o", "local.svg").status == 0
    with cluster(tmp_path / "machines") as (address, workers):
        watchers = [
            threading.Thread(target=wait_until, args=[partial(is_busy, home), 60], daemon=True)
            for home in workers
        ]
        for watcher in watchers:
            watcher.start()
        assert (
            motionvec("vectorize", "film.mp4", "-o", "remote.svg", "--scheduler", address).status
            == 0
        )
        assert not any(watcher.is_alive() for watcher in watchers)
    assert Path("remote.svg").read_bytes() == Path("local.svg").read_bytes()
