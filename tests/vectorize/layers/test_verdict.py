"""The last line tells the truth, whatever the clip and the machine."""

import os

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.cli import main
from motionvec_engine.program import Color, Ellipse, Rectangle, Shape, Stroke
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg, write_svg
from tests.support.clips import BLUE, GREEN, RED, encode, flag, star
from tests.vectorize.layers.designs import FORMS, SIZE, design, drawn, film, gaps, keys, polygon


def clean():
    return design(
        drawn(Rectangle(30, 70, 130, 30, 8), GREEN),
        drawn(polygon(flag(44)), BLUE, keys(50, 140), 60, rotation=keys(0, 70)),
        drawn(Ellipse(0, 0, 14, 14), RED, keys(160, 40), keys(24, 90)),
    )


def last_line(video, capsys, *options):
    with pytest.raises(SystemExit, match="0"):
        main(["vectorize", str(video), "-o", str(video.with_name("out.svg")), *options])
    return capsys.readouterr().out.splitlines()[-1]


@pytest.mark.parametrize("form", FORMS)
def test_a_clean_clip_is_good(form, tmp_path, capsys):
    assert last_line(film(clean(), tmp_path, form), capsys).startswith("Result: good")


def test_noise_is_poor(tmp_path, capsys):
    blots = np.random.default_rng(0).integers(0, 256, (4, 10, 12, 3), np.uint8)
    video = encode(blots.repeat(4, axis=1).repeat(4, axis=2), tmp_path / "noise.mp4")
    assert last_line(video, capsys, "--force").startswith("Result: poor")


def test_the_number_of_cores_changes_no_byte(tmp_path, monkeypatch):
    video, files = film(clean(), tmp_path), []
    for cores in {0}, {0, 1}:
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, cores=cores: cores, raising=False)
        files.append(write_svg(mv.vectorize(video)))
    assert files[0] == files[1]


def random_object(random):
    """It may morph, change colour, be a stroke, fade, spin, shrink to nothing, come and go."""

    def form(kind):
        width, height = random.uniform(2, 45, 2).tolist()
        shapes = Ellipse(0, 0, width, height), Rectangle(0, 0, 2 * width, height, height / 5)
        return (*shapes, polygon(star(width, height, 4)))[kind]

    def sometimes(make):
        return keys(*(make() for _ in range(random.choice([1, 1, 2]))))

    kind = random.integers(3)
    colors = sometimes(lambda: Color(*random.integers(0, 256, 3).tolist()))
    if random.random() < 0.25:
        pen = Stroke(colors.values[0], random.uniform(1, 6))
        shape = Shape(form(kind), stroke=pen).keyed("stroke.color", colors)
    else:
        shape = Shape(form(kind)).keyed("fill", colors)
    x, y = (keys(*random.uniform(-0.1, 1.1, 2) * side) for side in SIZE)
    zoom = keys(1, random.choice([1, 1, 0, 2]))
    return drawn(
        shape.keyed("geometry", sometimes(lambda: form(kind))), None, x, y,
        range(random.choice([0, 0, 3]), random.choice([16, 16, 4, 7])),
        rotation=keys(0, random.choice([0, 0, 200])), scale_x=zoom, scale_y=zoom,
        opacity=keys(1, random.choice([1, 1, 1, 0])),
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(6))
def test_a_random_design_gives_a_file_that_looks_like_it(seed, tmp_path):
    random, verdicts = np.random.default_rng(seed), []
    truth = design(*(random_object(random) for _ in range(random.integers(1, 6))), frame_count=10)
    result = mv.vectorize(film(truth, tmp_path, FORMS[seed % 2]), on_verdict=verdicts.append)
    assert (gaps(read_svg(write_svg(result)), truth) > 110).mean() < 0.002
    assert verdicts[0].grade != "poor"


def test_a_draft_is_the_same_picture_and_an_unknown_effort_is_named(tmp_path):
    truth = design(drawn(Ellipse(0, 0, 30, 30), RED, keys(50, 140), 64))
    renderer = Renderer(truth, (640, 426))
    clip = encode([renderer.frame(n)[..., :3] for n in range(6)], tmp_path / "clip.mp4")
    for effort in "draft", "thorough":
        program = mv.vectorize(clip, effort=effort)
        assert program.size == (640, 426) and len(program.objects) == 1
        assert program.objects[0].bounds(5) == pytest.approx(
            np.multiply(truth.objects[0].bounds(5), 640 / 192), abs=2.5
        )
    with pytest.raises(mv.MotionVecError, match="thorough"):
        mv.vectorize(clip, effort="quick")
