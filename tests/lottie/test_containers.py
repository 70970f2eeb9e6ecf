"""`.json`, `.tgs` and `.lottie` files, and the images in or beside them."""

import gzip
import json
import zipfile

import pytest

import motionvec_engine as mv
from motionvec_engine.svg import write_svg
from tests.lottie.features import FEATURES, PIXELS
from tests.lottie.files import animation, image, layer, opened

MORPH = json.dumps(FEATURES["morph"])


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def with_image(folder, name):
    return json.dumps(
        animation(layer(ty=2, refId="picture"), assets=[image(b"", u=folder, p=name, e=0)])
    )


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.json", MORPH.encode()),
        ("a.JSON", MORPH.encode("utf-8-sig")),
        ("a.json", MORPH.encode("utf-16")),
        ("no suffix", f"\r\n {MORPH}".encode()),
        ("a.tgs", gzip.compress(MORPH.encode(), mtime=0)),
        ("a.lottie", MORPH.encode()),
    ],
    ids=range(6),
)
def test_a_file_is_known_by_what_it_holds(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    assert write_svg(mv.load(tmp_path / name)) == write_svg(opened(FEATURES["morph"]))


@pytest.mark.parametrize(("animations", "images"), [("animations", "images"), ("a", "i")])
def test_both_versions_of_dotlottie_open_with_their_images(tmp_path, animations, images):
    members = {
        "manifest.json": json.dumps({"animations": [{"id": "main"}, {"id": "extra"}]}),
        f"{animations}/extra.json": MORPH,
        f"{animations}/main.json": with_image("", "one.png"),
        f"{images}/one.png": PIXELS,
    }
    with pytest.warns(mv.MotionVecWarning, match="without the animation 'extra'"):
        [obj] = mv.load(zipped(tmp_path / "a.lottie", members)).objects
    assert obj.appearance.at(0).data == PIXELS


def test_an_image_is_read_from_the_files_own_folder_and_from_nowhere_else(tmp_path):
    own = tmp_path / "own"
    (own / "images").mkdir(parents=True)
    for place in own / "images/in side.png", tmp_path / "outside.png":
        place.write_bytes(PIXELS)
    (own / "link.png").symlink_to(tmp_path / "outside.png")
    (own / "text.png").write_text("not a picture")

    def objects(folder, name):
        (own / "a.json").write_text(with_image(folder, name))
        return mv.load(own / "a.json").objects

    assert objects("images/", "in side.png") and objects("/images", "in%20side.png")
    for folder, name in [
        ("../", "outside.png"),
        ("", "images/../../outside.png"),
        ("", "%2e%2e/outside.png"),
        ("", str(tmp_path / "outside.png")),
        ("", (tmp_path / "outside.png").as_uri()),
        ("", "link.png"),
        ("", "text.png"),
        ("", "images"),
        ("", "a\0.png"),
        ("https://images.invalid/", "outside.png"),
    ]:
        with pytest.warns(mv.MotionVecWarning, match="image .* is left out"):
            assert not objects(folder, name)
