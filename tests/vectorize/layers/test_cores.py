"""Reels and stretches of frames go to forked copies, whose results must be this process's own."""

import os
import subprocess
import sys

import motionvec_engine as mv
from motionvec_engine.program import Ellipse, Rectangle, Track
from tests.support.clips import BLUE, INK, RED, YELLOW, star
from tests.vectorize.layers.designs import backdrop, design, drawn, film, keys, polygon


def test_a_film_with_a_cut_gives_one_file_on_any_number_of_cores(tmp_path):
    first, second = range(12), range(12, 24)
    truth = design(
        backdrop(Track.constant(INK), second),
        drawn(polygon(star(24, 10)), RED, keys(30, 160, last=23), 40, first),
        drawn(Ellipse(0, 0, 12, 12), BLUE, 96, keys(110, 20, last=23), first),
        drawn(Rectangle(-14, -9, 28, 18), YELLOW, keys(180, 20, last=23), 100, second),
        frame_count=24,
    )
    video = film(truth, tmp_path)
    for cores in "1", "2":
        command = [sys.executable, "-m", "motionvec_engine.cli", "vectorize", video]
        environment = os.environ | {"OMP_NUM_THREADS": cores}
        subprocess.run([*command, "-o", tmp_path / f"{cores}.svg"], env=environment, check=True)
    assert (tmp_path / "1.svg").read_bytes() == (tmp_path / "2.svg").read_bytes()
    assert len(mv.load(tmp_path / "2.svg").objects) == 3
