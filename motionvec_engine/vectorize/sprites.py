"""The paper's stages: objects as images that move affinely over a still background."""

from contextlib import closing

from motionvec_engine.process.cores import side_by_side
from motionvec_engine.program import Program
from motionvec_engine.vectorize.assembly import to_object
from motionvec_engine.vectorize.background import Backdrop, find_backdrop
from motionvec_engine.vectorize.footage import Footage
from motionvec_engine.vectorize.grouping import find_groups
from motionvec_engine.vectorize.identity import mend
from motionvec_engine.vectorize.keyframes import fit_keys
from motionvec_engine.vectorize.refinement.canonical import refit_canonical
from motionvec_engine.vectorize.refinement.depth import order_in_depth
from motionvec_engine.vectorize.refinement.grids import lay_out_sprites
from motionvec_engine.vectorize.refinement.sweep import Sweeper
from motionvec_engine.vectorize.regions import find_regions
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.stacking import gather_groups
from motionvec_engine.vectorize.tracing.compression import compress_bitmaps
from motionvec_engine.vectorize.tracing.tracer import trace_program
from motionvec_engine.vectorize.tracking.follower import Trail
from motionvec_engine.vectorize.tracking.reel import Reel
from motionvec_engine.vectorize.tracking.tracker import Tracker
from motionvec_engine.video.clip import Clip


def run(clip: Clip, settings: Settings) -> Program:
    settings.progress("Finding the background", 0, 1)
    footage = Footage(clip)
    backdrop = find_backdrop(footage, settings.background)
    with closing(Reel()) as reel:
        slots, trails = track(footage, backdrop, reel, settings)
        program = refine(footage, backdrop, reel, slots, trails, settings)
    simplify(program, settings)
    return program


def track(
    footage: Footage, backdrop: Backdrop, reel: Reel, settings: Settings
) -> tuple[list[int], dict[int, Trail]]:
    """Stages 1 to 3: regions, candidate mappings, and the best of them as lasting IDs."""
    tracker, slots = Tracker(reel), []
    for (slot, _), regions in side_by_side(
        lambda change: find_regions(change[1], backdrop, settings.regions), footage.changes()
    ):
        tracker.step(regions)
        slots.append(slot)
        settings.progress("Tracking", slot + 1, footage.clip.frame_count)
    return slots, mend(reel, tracker.trails, tracker.merges, backdrop.picture)


def refine(
    footage: Footage,
    backdrop: Backdrop,
    reel: Reel,
    slots: list[int],
    trails: dict[int, Trail],
    settings: Settings,
) -> Program:
    """Stage 4: canonical images, the refit of each to every frame, and depth."""
    clip = footage.clip
    settings.progress("Refitting", 0, len(reel))
    layers = refit_canonical(reel, trails, backdrop.picture)
    order_in_depth(reel, layers)
    for layer in layers:
        lay_out_sprites(layer, footage.to_full)
    sweeper = Sweeper(footage, reel, slots, layers, backdrop.picture, settings.aligner)
    for frame in sweeper.first_images():
        settings.progress("Cutting out", frame + 1, len(reel))
    for frame in sweeper.align_and_average():
        settings.progress("Aligning", frame + 1, len(reel))
    background = None if clip.has_alpha else sweeper.plate.background()
    objects = [to_object(layer, slots, clip.frame_count) for layer in layers]
    return Program(clip.size, clip.frame_rate, clip.frame_count, background, objects)


def simplify(program: Program, settings: Settings) -> None:
    """Beyond the paper: the shapes, groups and keys that a designer would have made."""
    settings.progress("Tracing", 0, 1)
    if settings.bitmaps:
        compress_bitmaps(program)
    else:
        trace_program(program, settings.tolerance)
    settings.progress("Fitting keys", 0, 1)
    if not settings.dense_keys:
        find_groups(program, settings.tolerance)
        gather_groups(program)
        fit_keys(program, settings.tolerance)
