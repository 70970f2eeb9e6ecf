"""Select the objects that hit something, then flash each one as it does."""

import motionvec_engine as mv


def transform(program, color="gold", frames=4):
    hits = {obj: mv.event_query(obj, "collision") for obj in program.objects}
    for obj in program.select(lambda obj: hits[obj]):
        for hit in hits[obj]:
            last = min(hit.frame + round(frames) - 1, program.frame_count - 1)
            mv.recolor(obj, color, (hit.frame, last))
