from pathlib import Path

import motionvec_engine as mv

ART = Path(__file__).parent


def transform(program, size=0.5):
    ball, bank = program.select(color="blue"), program.select(color="yellow")
    mv.change_appearance(ball, ART / "coin.svg", preserve_collisions=True, scale=size)
    mv.change_appearance(bank, ART / "piggy.svg", fit="height")
