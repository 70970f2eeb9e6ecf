"""Select the objects of one colour, then change their timing and their colour."""

import motionvec_engine as mv


def transform(program, color="red", new_color="teal", ease="ease-out"):
    clip = (0, program.frame_count - 1)
    # select also takes name, size, place and motion, or a function of the object.
    for obj in program.select(color=color):
        mv.retime(obj, clip, clip, ease=ease)
        mv.recolor(obj, new_color)
