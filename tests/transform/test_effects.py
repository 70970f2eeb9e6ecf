import dataclasses
import pickle

import av
import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine import effects
from tests.support.programs import EASE, box, disc, thing
from tests.transform.scenes import BOUNCES, FLOOR, bouncing, clicks, roughened, save_wave, stage


def slide(start=20, end=40):
    obj = thing(box(20, 20), x=[(start, 50), (end, 250)], y=100)
    stage(obj)
    return obj


@pytest.mark.parametrize("effect", effects.EFFECTS.values())
def test_an_effect_is_a_frozen_dataclass_with_documented_fields(effect):
    needed = {
        "size": "9:16",
        "order": "2, 1",
        "to": "1",
        "text": "Hi",
        "audio": "a.wav",
        "color": "red",
        "palette": "red",
    }
    made = effect(**{each.name: needed[each.name] for each in effect.parameters() if each.required})
    assert getattr(effects, effect.__name__) is effect
    assert pickle.loads(pickle.dumps(made)) == made
    assert effect.summary().endswith(".")
    for each in effect.parameters():
        assert each.doc.endswith(".")
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(made, each.name, each.default)


def test_settings_are_parsed_as_people_type_them():
    assert effects.make("Slow_In_Out", {"Ease": "EASE OUT"}) == effects.SlowInOut("ease-out")
    assert effects.make("recolour", {"colour": "Dark Red"}).color == "#8b0000"
    assert effects.make("loop", {"times": "3.0", "bounce": "TRUE"}) == effects.Loop(3, True)
    assert [effects.make("stretch", {"factor": f}).factor for f in ("1,5", "150%")] == [1.5, 1.5]


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("stretch", {"factor": "1,500"}, "could mean 1500 or 1.500"),
        ("stretch", {"factor": "nan"}, "must be a number"),
        ("stretch", {"factor": "0"}, "at least 0.01"),
        ("stretch", {"speed": "2"}, "Choose from: factor, first, last"),
        ("loop", {"times": "2.5"}, "whole number"),
        ("stagger", {"order": "odd"}, "left, right"),
        ("recolor", {}, "needs a value for color"),
    ],
)
def test_bad_settings_are_refused(name, settings, message):
    with pytest.raises(mv.MotionVecError, match=message):
        effects.make(name, settings)


@pytest.mark.parametrize(("factor", "count"), [(2, 144), (0.5, 36)])
def test_stretching_everything_scales_the_clip(factor, count):
    program = bouncing()
    effects.Stretch(factor).apply(program)
    assert program.frame_count == count
    hits = [hit.frame for hit in program.objects[1].collisions()]
    assert hits == pytest.approx([frame * factor for frame in BOUNCES], abs=1)


def test_slow_in_and_out_eases_each_move():
    obj = thing(disc(), x=[(10, 50), (20, 150), (40, 150), (50, 250)], y=50)
    stage(obj)
    effects.SlowInOut().apply(obj)
    assert obj.x.frames == (10, 20, 40, 50)
    assert obj.x.easings[0] == obj.x.easings[2] == EASE


@pytest.mark.parametrize(
    "effect", [effects.SlowInOut(), effects.Anticipate(), effects.SquashStretch()]
)
def test_an_effect_that_needs_motion_says_when_there_is_none(effect):
    with pytest.raises(mv.MotionVecError, match="nothing selected moves"):
        effect.apply(bouncing().objects[0])


def test_loop():
    plain, bounced = slide(0, 71), slide(0, 71)
    was = plain.positions()
    effects.Loop(3).apply(plain)
    effects.Loop(2, bounce=True).apply(bounced)
    assert plain.positions() == pytest.approx(np.tile(was, (3, 1)))
    assert plain.x.at(71.5) == 250
    assert bounced.positions() == pytest.approx(np.vstack([was, was[-2::-1]]))


def test_stagger_goes_in_order_of_place_and_through_a_group():
    program = stage(*(thing(disc(), x=x, y=50) for x in (200, 100, 150)))
    mv.animate(mv.group(program), position={0: (150, 50), 10: (150, 150)})
    effects.Stagger(4).apply(program)
    assert [obj.moves()[0].frames for obj in program.objects] == [(8, 18), (0, 10), (4, 14)]


@pytest.mark.parametrize("span", [(20, 40), (0, 71)], ids=["with room", "without"])
def test_anticipation_winds_up_overshoots_and_ends_in_place(span):
    obj = slide(*span)
    effects.Anticipate(0.5, 0.25).apply(obj)
    x = obj.positions()[:, 0]
    assert (x.min(), x.max()) == pytest.approx((40, 255), abs=0.5)
    assert (x[0], x[-1], len(x)) == pytest.approx((50, 250, 72))
    assert obj.y.is_constant


def test_a_turn_is_anticipated_by_a_turn():
    obj = thing(box(60, 10), x=100, y=100, rotation=[(20, 0), (40, 90)])
    stage(obj)
    effects.Anticipate().apply(obj)
    assert obj.rotations().min() < -5 < 95 < obj.rotations().max()
    assert obj.x.is_constant


def test_wobble_and_pulse_act_about_the_middle_and_only_on_their_frames():
    wobbled, pulsed = (thing(box(20, 20), anchor=(90, 90), x=200, y=200) for _ in range(2))
    stage(wobbled, pulsed)
    effects.Wobble(10, 0, first=10, last=60).apply(wobbled)
    effects.Pulse(0.5, frequency=1).apply(pulsed)
    turns = wobbled.rotations()
    assert (turns.min(), turns.max()) == pytest.approx((-10, 10), abs=0.5)
    assert np.abs(turns[np.r_[0:11, 60:72]]).max() == 0
    assert pulsed.sizes()[[0, 12, 24], 0] == pytest.approx([20, 30, 20])
    assert np.vstack([wobbled.positions(), pulsed.positions()]) == pytest.approx(110)


def test_squash_and_stretch_keeps_the_area_and_the_contact():
    ball = bouncing().objects[1]
    effects.SquashStretch().apply(ball)
    (_, falling), (_, landed), (_, top) = ball.sizes()[[8, 12, 22]]
    assert landed < 19 < top < 24.1 < 25 < falling
    assert ball.bounds(12)[0][3] == pytest.approx(FLOOR, abs=0.5)
    assert np.linalg.det(ball.matrices(range(72))) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("tempo", "form"),
    [(120, {}), (67, {"width": 1}), (175, {"width": 3, "channels": 2, "rate": 48000})],
)
def test_the_beats_of_a_click_track(tempo, form, tmp_path):
    times = np.arange(0 if tempo == 120 else 0.31, 7.5, 60 / tempo)
    file = save_wave(tmp_path / "c.wav", clicks(times, 8, form.get("rate", 22050)), **form)
    assert mv.find_beats(file) == pytest.approx(times, abs=0.012)


def test_the_beats_of_an_mp3_of_drums_over_a_chord(tmp_path):
    rate, random = 22050, np.random.default_rng(0)
    t = np.arange(12 * rate) / rate
    beat, half = (t - 0.2) % 0.6, (t - 0.2) % 0.3
    noise = random.normal(size=len(t))
    drums = (np.sin(2 * np.pi * 70 * beat) + 0.3 * noise) * np.exp(-25 * beat)
    sound = (drums + 0.05 * noise * np.exp(-80 * half)) * (t >= 0.2) + 0.01 * noise[::-1]
    sound += sum(0.15 * np.sin(2 * np.pi * pitch * t) for pitch in (220, 277, 330))
    for name, samples in ("song.mp3", sound / 3), ("click.mp3", t == 1):
        with av.open(str(tmp_path / name), "w") as file:
            stream = file.add_stream("mp3", rate, layout="mono")
            frame = av.AudioFrame.from_ndarray(np.float32(samples)[None], "fltp", "mono")
            frame.sample_rate = rate
            file.mux([*stream.encode(frame), *stream.encode()])
    # Some releases of FFmpeg understate the encoder's delay, and the whole file then plays late.
    with av.open(str(tmp_path / "click.mp3")) as file:
        late = np.hstack([frame.to_ndarray() for frame in file.decode(audio=0)]).argmax() / rate - 1
    beats = [time - late for time in mv.find_beats(tmp_path / "song.mp3") if time > 0.1]
    assert beats == pytest.approx(np.arange(0.2, 11.9, 0.6), abs=0.02)


@pytest.mark.parametrize("every", [0, 2])
@pytest.mark.parametrize("repeat", [0, 2], ids=["clean", "recorded"])
def test_each_bounce_lands_within_a_frame_of_a_beat(repeat, every, tmp_path):
    program = roughened(bouncing(), repeat) if repeat else bouncing()
    times, ball = np.arange(0.13, 9, 60 / 104), program.objects[1]
    effects.Beats(save_wave(tmp_path / "c.wav", clicks(times, 9)), every=every).apply(ball)
    down = ball.bounds()[:, 3] > FLOOR - 0.5
    landings = np.flatnonzero(down[1:] & ~down[:-1]) + 1
    misses = landings[:, None] - times * float(program.frame_rate)
    assert len(landings) == len(BOUNCES)
    assert np.abs(misses).min(axis=1).max() <= 1
    assert not every or np.diff(np.abs(misses).argmin(axis=1)).tolist() == [every] * 3


def test_sound_that_cannot_serve_is_refused(tmp_path):
    (tmp_path / "notes.wav").write_text("not sound")
    for file, message in [
        (save_wave(tmp_path / "quiet.wav", np.zeros(9000)), "No beat"),
        (save_wave(tmp_path / "empty.wav", np.zeros(0)), "No beat"),
        (save_wave(tmp_path / "short.wav", clicks([0.5, 1], 1.4)), "4 events need 4 beats"),
        (tmp_path / "notes.wav", "notes.wav"),
        (tmp_path / "absent.mp3", "no sound file"),
    ]:
        with pytest.raises(mv.MotionVecError, match=message):
            effects.Beats(file).apply(bouncing())
