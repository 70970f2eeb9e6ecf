"""From a key on every frame to the few eased keys that a designer would have set."""

from motionvec_engine.vectorize.keyframes.fit import fit_keys

__all__ = ["fit_keys"]
