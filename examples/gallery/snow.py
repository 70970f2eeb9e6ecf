from pathlib import Path

import motionvec_engine as mv

ART = Path(__file__).parent


def transform(program, rising=False):
    confetti = program.select(motion="down")
    title = mv.group(program.select(color="black"))
    mv.change_background(program, "#16325c")
    mv.change_appearance(title, mv.Text("Let it snow", color="white"))
    mv.change_appearance(confetti, ART / "snowflake.svg", fit="cover", scale=1.3)
    mv.effects.Wobble(angle=0, distance=6, frequency=0.7).apply(confetti)
    if rising:
        mv.effects.Reverse().apply(confetti)
