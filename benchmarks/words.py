"""Reading and changing words: python benchmarks/words.py [paper] [fonts] [cards] [FOLDER]...

paper    vectorizes the paper's clips, from MOTIONVEC_CORPUS, and checks their texts.
fonts    films a title in each of 20 styles, vectorizes it, and sets the same word again.
cards    makes 50 cards from a table, and checks that each name is inside its card.
FOLDER   checks the texts of finished SVGs that are named after their clips. It exits with 1 if
         more than one of the nine texts is missed, or if a clip without words has any.
--again  finds the words anew, in place of reading them from the files, and times that.
Results go to out/words. A program that is already there is not vectorized again.
"""

import csv
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

import motionvec_engine as mv
from motionvec_engine.cli.formats import write_output
from motionvec_engine.program import Drawing, Rectangle, Shape
from motionvec_engine.render import Renderer
from motionvec_engine.typesetting import fonts
from motionvec_engine.words.respelling import forget
from tests.words import titles

CORPUS = Path(os.environ.get("MOTIONVEC_CORPUS", ROOT.parent / "shared" / "corpus"))
OUT = ROOT / "out" / "words"
NINE = {
    "kapptivate": ["kapptivate"],
    "deconstruct": ["DECONSTRUCT"],
    "beautiful": ["beautiful"],
    "eyes": ["EYES", "GUYS"],
    "filmRadio": ["FILM AND RADIO"],
    "confetti": ["It's Nice That"],
    "sydney": ["Sydney", "Book a flight from SFO today"],
}
# The other clips of the corpus that show words, model-labelled. A text in any other is false.
WORDED = (
    "5k book2 hype1 pingpong logo_sting_bw movis_title pop_type qr_explainer reel_opener toaster "
    "atm_link banner_animation coding_ape day_of_the_dead happy2016 in_app_purchasing payme "
    "spinner_loading swipe_menu win_result_2"
)
STYLES = (
    "Arimo Bold; Bebas Neue; DejaVu Sans; DejaVu Sans Mono Bold; DejaVu Serif; Inter SemiBold; "
    "Jost Medium; Libre Franklin Black; Lora Italic; Montserrat; Nunito ExtraBold; Oswald; "
    "Pacifico; Playfair Display Bold; Poppins Medium; Roboto Bold; Roboto Slab; "
    "WenQuanYi Micro Hei; Montserrat Black Italic; Roboto Condensed Medium"
)
WORDS = "Launch", "Friday", "MOTION", "garden", "Big Sale"
NAMES = (
    "Al; Jo; Bo; Mia; Sam; Ava; Noor; Olive; Thandiwe; Siobhán; José María; Nguyễn Thị Minh; "
    "Łukasz; Zoë; O'Brien; Anne-Marie; Дмитрий; Ελένη; Maximiliana Featherstonehaugh; "
    "Christopher Alexander Montgomery III; Wolfeschlegelsteinhausenbergerdorff; "
    "Everyone on the third floor of the north building; Dr Rivera\nCardiology; Mum\nand Dad; "
    "Class of\n2027; Team\nOrange; علي; محمد; فاطمة الزهراء; عبد الرحمن بن خالد آل سعيد; "
    "مرحبا\nليلى; Sara سارة; שרה; प्रिया शर्मा; 李; 王芳; 李小龙; 欧阳娜娜; 生日快乐，张伟！; "
    "祝北京办公室的所有同事新年快乐万事如意; 山田 さくら; 김민준; 🎉; Sam 🎂; ❤️ Mum ❤️; 👩‍🚀 Ada; "
    "🇧🇷 João 👍🏽; 🎈🎈🎈🎈🎈🎈🎈🎈; " + "very " * 70 + "long; " + "W" * 80
)


def vectorized(video: Path) -> Path:
    if not (path := OUT / f"{video.stem}.svg").exists():
        mv.vectorize(video, force=True).save(path)
    return path


def paper() -> list[Path]:
    rows = csv.DictReader((CORPUS / "paper/clips.csv").read_text("utf-8").splitlines())
    return [vectorized(CORPUS / "paper" / row["file"]) for row in rows]


def check_texts(paths: Sequence[Path], again: bool) -> bool:
    asked, wordless, missed, false = 0, 0, [], []
    for path in paths:
        program, spent = mv.load(path), ""
        if again:
            for group in [group for group in program.groups if group.lettering]:
                forget(group)
            began = time.process_time()
            mv.find_words(program)
            spent = f"{time.process_time() - began:5.2f} s"
        said = [group.text.replace("’", "'") for group in program.groups if group.lettering]
        wanted = NINE.get(path.stem, [])
        asked += len(wanted)
        missed += [text for text in wanted if text not in said]
        if not wanted and path.stem not in WORDED.split():
            wordless += 1
            false += [path.stem] * bool(said)
        print(f"{path.stem:28}{spent}  {said or ''}", flush=True)
    print(f"Found {asked - len(missed)} of the {asked} texts asked for. Missed: {missed}")
    print(f"{len(false)} of {wordless} clips without words have a text: {false}")
    return len(missed) <= 1 and not false


def font_titles() -> None:
    sys.path.insert(0, str(CORPUS.parent / "judge"))
    import judge

    right, wrongs = 0, []
    for index, style in enumerate(STYLES.split("; ")):
        text, true = WORDS[index % len(WORDS)], titles.stage(10, (480, 160))
        title = titles.paste(true, text, style, 72, (240, 105))
        titles.arrive([title], "y", 30)
        write_output(true, video := OUT / f"{style}.mp4")
        program = mv.load(vectorized(video))
        words = [group for group in program.groups if group.lettering]
        found = [(word.text, word.lettering.font, word.lettering.match) for word in words]
        right += len(words) == 1 and words[0].lettering.family == fonts.named(style).family
        if len(words) == 1:
            mv.set_text(words[0], text, style)
            pairs = ((Renderer(p).frame(f)[..., :3] for p in (true, program)) for f in range(10))
            wrongs.append(judge.percent([judge.wrong_and_ink(*pair) for pair in pairs]))
        print(f"{style:26}{found}  wrong {wrongs[-1] if len(words) == 1 else '-'}", flush=True)
    print(f"Right family: {right}. Wrong: median {np.median(wrongs)}, most {max(wrongs)}.")


def cards() -> None:
    card = titles.stage(1, (480, 270))
    card.background = mv.Color.parse("#14213d")
    mv.create(card, Drawing((Shape(Rectangle(0, 0, 380, 200, 16), mv.Color(255, 244, 220)),)))
    titles.write(card, "Happy birthday", "Lora Italic", 26, (240, 85))
    titles.write(card, "Alexandra", "Poppins Bold", 52, (240, 170))
    mv.find_words(card)
    card.save(OUT / "card.svg")
    names = NAMES.split("; ")
    with (OUT / "names.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["output", "text"], *enumerate(names, 2)])
    command = "transform card.svg set-text --select Alexandra --table names.csv -o cards --redo"
    run = [sys.executable, "-m", "motionvec_engine.cli", *command.split(), "--page", "cards.html"]
    print(subprocess.run(run, cwd=OUT, capture_output=True, text=True, check=False).stderr)
    inside = 0
    for path in (OUT / "cards").glob("*.svg"):
        program = mv.load(path)
        greeting, name = sorted(
            (group.bounds(0)[0] for group in program.groups if group.lettering), key=lambda b: b[1]
        )
        inside += bool((name[:2] > [50, greeting[3]]).all() and (name[2:] < [430, 235]).all())
    print(f"{inside} of {len(names)} are inside the card and under the greeting.")


def main(arguments: list[str]) -> int:
    OUT.mkdir(parents=True, exist_ok=True)
    parts, programs = {"paper": paper, "fonts": font_titles, "cards": cards}, []
    for name in [each for each in arguments if each != "--again"] or parts:
        if name in parts:
            programs += parts[name]() or []
        elif found := sorted(Path(name).glob("*.svg")):
            programs += found
        else:
            sys.exit(f"{name} is no folder of SVGs, nor one of: {', '.join(parts)}.")
    return int(bool(programs) and not check_texts(programs, "--again" in arguments))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
