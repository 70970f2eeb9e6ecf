import motionvec_engine as mv


def transform(program, audio):
    ball = program.select(color="blue")
    mv.effects.Beats(audio, event="collision", every=1).apply(ball)
    mv.effects.SquashStretch().apply(ball)
