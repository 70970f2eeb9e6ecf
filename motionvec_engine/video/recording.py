"""What saving a video did to its pictures, so that the damage is not taken for the design."""

from dataclasses import dataclass

Weights = tuple[float, float, float]
BT601_WEIGHTS: Weights = (0.299, 0.587, 0.114)


@dataclass(frozen=True)
class Recording:
    chroma_subsampling: tuple[int, int] = (1, 1)
    """Pixels across and down the upright picture that share one sample of chroma."""
    luma_weights: Weights = BT601_WEIGHTS
    """The mix of red, green and blue that kept its full resolution."""
    lossless: bool = False
    """Whether the codec adds no noise. A GIF's adds none, though its palette rounds colours."""
    paletted: bool = False
    pixel_size: int | None = None
    """For pixel art, the side of one of its pixels. None for anything else."""
    repairs: tuple[str, ...] = ()
    """What a clip's frames have had undone: "interlace", "telecine", "dither" or "matte"."""
