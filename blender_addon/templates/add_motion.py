"""Select the objects that move, then lay a motion of your own over theirs."""

import math

import motionvec_engine as mv


def transform(program, turns=1.0, hop=20.0):
    for obj in program.select(motion="moving"):
        # t runs from 0 to 1. Local motion is in the object's own pixels, global in the frame's.
        mv.adjust_local_motion(obj, lambda t, o=obj: mv.Affine.rotate(360 * turns * t, o.anchor))
        mv.adjust_global_motion(obj, lambda t: mv.Affine.translate(0, -hop * math.sin(math.pi * t)))
