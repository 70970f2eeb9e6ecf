"""The page, used in Chromium as a person would use it."""

import base64
import io
import json

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from motionvec_engine.cli import main
from motionvec_engine.program import Bitmap, Ellipse, Looks, MotionVecError, Steps
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.render import Renderer
from motionvec_engine.report import write_report
from motionvec_engine.svg import load
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW, box, disc, flag, pose
from tests.vectorize.corrections.stage import (
    FRAMES,
    SIZE,
    as_object,
    program_of,
    scene_of,
    wrong_pixels,
)
from tests.vectorize.corrections.test_scene_trees import by_id, tree
from tests.vectorize.layers.designs import drawn, film

AWKWARD = '</script><img src=x onerror="document.title=1"> $& {0} é'
BALL, BLOCK = [(disc(10), RED)], [(box(30, 30), GREEN)]
MISSED = [(box(12, 12), YELLOW)], lambda f: pose(140, 80) if f >= 10 else None


def rolling(frame):
    return pose(20 + 7 * frame, 18)


def changing(frame):
    return [(flag(16) if frame < 5 else disc(7), BLUE)]


def frame_picture():
    """An image with a clear middle, which lies over the block."""
    pixels = np.full((50, 50, 4), (*INK, 255), np.uint8)
    pixels[5:-5, 5:-5] = 0
    return Bitmap.from_pixels(pixels, -25, -25)


SIDES = [(box(*size, *at), INK) for size, at in [
    ((50, 5), (0, -22.5)), ((50, 5), (0, 22.5)), ((5, 50), (-22.5, 0)), ((5, 50), (22.5, 0))
]]  # fmt: skip
SCENE = scene_of(
    (BALL, rolling), (BLOCK, pose(40, 62)), (SIDES, pose(40, 62)), (changing, pose(95, 62)), MISSED
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A result with a ball in two fragments and a missed square, and its report."""
    folder = tmp_path_factory.mktemp("report")
    program = program_of(
        as_object(BALL, rolling, range(8), name="ball"),
        as_object(BALL, rolling, range(8, FRAMES), name="ball again"),
        as_object(BLOCK, lambda f: pose(40, 62), name=AWKWARD),
        border := as_object(SIDES, lambda f: pose(40, 62), name="border"),
        morph := as_object(changing(0), lambda f: pose(95, 62), name="morph"),
    )
    # Two depths, so that the file draws it through <use>.
    border.appearance, border.depth = Looks.constant(frame_picture()), Steps([(0, 1.0), (9, 2.0)])
    morph.appearance = Looks((f, as_object(changing(f), rolling).appearance.at(0)) for f in (0, 5))
    program.save(folder / "clip.svg")
    write_report(program, SCENE.save(folder / "clip.mp4"), folder / "report.html")
    return folder


@pytest.fixture(scope="module")
def tab(chromium):
    context = chromium.new_context(viewport={"width": 1300, "height": 900}, offline=True)
    yield context.new_page()
    context.close()


@pytest.fixture
def page(tab, folder):
    faults = []

    def note(fault):
        faults.append(fault)

    tab.on("pageerror", note)
    tab.on("console", note)
    tab.evaluate("() => { if (typeof corrections == 'object') corrections.saved = true }")
    tab.goto((folder / "report.html").as_uri())
    tab.wait_for_selector("#video-pane canvas[data-frame='0']")
    yield tab
    tab.remove_listener("pageerror", note)
    tab.remove_listener("console", note)
    assert faults == [], "a script failed, or the page asked for something outside itself"


def scrub(page, frame):
    page.fill("#scrubber", str(frame))
    page.wait_for_selector(f"#video-pane canvas[data-frame='{frame}']")


def click(page, x, y, pane="program", **options):
    place = page.locator(f"#{pane}-pane")
    zoom = place.bounding_box()["width"] / SIZE[0]
    place.click(position={"x": x * zoom, "y": y * zoom}, force=True, **options)


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB").resize(SIZE, Image.BOX), int)


def canvas(page, pane):
    url = page.evaluate(f"document.querySelector('#{pane}-pane canvas').toDataURL()")
    return pixels(base64.b64decode(url.split(",")[1]))


def selected(page):
    return page.eval_on_selector_all("#objects .selected", "rows => rows.map(r => r.dataset.id)")


def test_one_scrubber_shows_the_same_frame_in_all_three_pictures(page, folder):
    renderer = Renderer(load(folder / "clip.svg"))
    for frame in (13, 3):
        scrub(page, frame)
        assert np.abs(canvas(page, "video") - SCENE.frame(frame)).mean() < 2.5
        shown = pixels(page.locator("#program-pane").screenshot())
        ball = np.s_[8:28, 10 + 7 * frame : 30 + 7 * frame]
        assert np.abs(shown - renderer.frame(frame)[..., :3])[ball].mean() < 12
        difference = canvas(page, "difference").max(axis=2)
        assert (difference[77:83, 137:143].min() > 200) == (frame >= 10)
        assert difference[18, 20 + 7 * frame] < 30
    page.keyboard.press("ArrowRight")
    expect(page.locator("#position")).to_contain_text("Frame 4,")
    page.click("#play")
    expect(page.locator("#position")).not_to_contain_text("Frame 4,")
    page.click("#play")
    expect(page.locator("#play")).to_have_text("Play")


def test_a_click_selects_what_is_seen_there(page):
    scrub(page, 10)
    for x, y, pane, expected in [
        (40, 62, "program", ["3"]),  # through the clear middle of the image
        (17, 62, "program", ["4"]),
        (90, 18, "video", ["2"]),
        (20, 18, "difference", []),
    ]:
        click(page, x, y, pane)
        assert selected(page) == expected


def test_every_object_is_listed_and_names_stay_text(page):
    names = ["ball", "ball again", AWKWARD, "border", "morph"]
    assert page.locator("#objects button span").all_text_contents() == names
    assert page.title() == "clip.mp4: motionvec report"
    thumbnail = page.locator("#objects img").first.get_attribute("src")
    assert tuple(pixels(base64.b64decode(thumbnail.split(",")[1]))[48, 80]) == RED
    spans = page.eval_on_selector_all("#objects path.shown", "a => a.map(p => p.getBBox().width)")
    assert spans == [8, 8, 16, 16, 16]
    assert page.locator("#redrawn button").all_text_contents() == ["morph"]


def test_doubts_lead_to_corrections_that_mend_the_program(page, folder, capsys):
    assert page.locator("#doubts button span").all_text_contents() == [
        "The video shows something that no object covers from frame 10 to 15.",
        "“ball again” begins where “ball” ends. If they are one object, merge them.",
    ]
    page.click("#doubts [data-kind=handover]")
    assert (page.input_value("#scrubber"), selected(page)) == ("8", ["1", "2"])
    page.click("#merge")
    page.fill("#new-name", 'the "ball" #1')
    page.press("#new-name", "Enter")

    click(page, 40, 62)
    click(page, 95, 62, modifiers=["Shift"])
    page.click("#swap")
    expect(page.locator("#corrections li").last).to_have_text("swap 3 5 from 8")
    page.click("#undo")
    click(page, 95, 62)
    page.click("#split")

    page.click("#doubts [data-kind=picture]")
    page.click("#mask")
    for corner in box(22, 22, 140, 80):
        click(page, *corner, "video")
    page.click("#mask")
    with page.expect_download() as download:
        page.click("#download")
    file = folder / download.value.suggested_filename
    download.value.save_as(file)

    arguments = ["correct", folder / "clip.svg", file, "--video", folder / "clip.mp4"]
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, arguments), "-o", str(folder / "mended.svg")])
    assert "4 corrections, 6 objects (was 5)" in capsys.readouterr().out
    mended = load(folder / "mended.svg")
    assert [obj.id for obj in mended.objects] == ["1", "3", "4", "5", "6", "7"]
    assert (mended.objects[0].name, mended.objects[-1].name) == ('the "ball" #1', "yellow square")
    assert wrong_pixels(mended, SCENE) <= 4


def test_the_command_sums_up_and_names_what_is_redrawn(folder, capsys):
    arguments = ["report", folder / "clip.svg", "--video", folder / "clip.mp4"]
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, arguments), "-o", str(folder / "again.html")])
    first, second, last = capsys.readouterr().out.splitlines()
    assert last.startswith("Result: check"), "a square is missing"
    assert first.endswith("2 doubtful moments") and second.endswith("appearance changes: morph")
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, arguments), "-o", str(folder / "again.html"), "--json"])
    facts = json.loads(capsys.readouterr().out)
    assert facts["grade"] == "check" and facts["verdict"].startswith(last.removesuffix("."))
    renderer = Renderer(load(folder / "clip.svg"))
    apart = [renderer.frame(f)[..., :3] / 255 - SCENE.frame(f) / 255 for f in range(FRAMES)]
    least = np.linalg.norm(apart, axis=-1).mean()
    assert least < float(first.split("mean error ")[1][:6]) < least + 0.02, "H.264 adds the rest"


def test_the_wrong_video_or_output_is_refused(folder):
    video, out = folder / "clip.mp4", folder / "other.html"
    with pytest.raises(MotionVecError, match="The video is 80×96 and the program is 160×96"):
        write_report(program_of(), video, out, crop=(0, 0, 80, 96))
    with pytest.raises(MotionVecError, match=r"End its name with \.html"):
        write_report(program_of(), video, video)
    assert not out.exists()
    with pytest.warns(MotionVecWarning, match="The video has 6 frames and the program 16"):
        assert write_report(program_of(), video, out, end=0.2).doubts == 1


def test_a_scene_tree_shows_its_verdict_shots_and_patched_frames(page, tmp_path):
    program = tree()
    for number, shot in enumerate(program.shots, 1):
        shot.name = f"shot {number}"
    patch = program.add(drawn(Ellipse(0, 0, 9, 9), INK, 150, 112, range(3, 6), role="patch"))
    video = film(program, tmp_path)
    program.remove(by_id(program)["block"])
    found = write_report(program, video, tmp_path / "tree.html")
    assert found.verdict.grade == "poor" and found.verdict.patched > 1
    assert found.verdict.worst_frame >= 8 and patch.name not in found.redrawn

    page.goto((tmp_path / "tree.html").as_uri())
    assert page.locator("#verdict b").text_content() == "poor"
    page.click("#verdict button")
    assert page.input_value("#scrubber") == str(found.verdict.worst_frame)
    assert page.locator("#shots button").all_text_contents() == ["shot 1: 0–7", "shot 2: 8–15"]
    page.click("#patched button:text('3–5')")
    assert (page.input_value("#scrubber"), selected(page)) == ("3", [patch.id])

    scrub(page, 15)
    # Only the morph's last form reaches here, and a shot's backdrop is nothing to select.
    for point, expected in [((0, 12.5), ["body"]), ((0, 30), [])]:
        x, y = by_id(program)["body"].transform(15).apply(point) * SIZE[0] / program.size[0]
        click(page, x, y)
        assert selected(page) == expected
