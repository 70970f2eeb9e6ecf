import pytest

from motionvec_engine.svg.art import raster


@pytest.fixture(autouse=True)
def small_images(monkeypatch):
    """Art that becomes an image takes seconds to draw at its real size."""
    monkeypatch.setattr(raster, "LONG_SIDE", 400)
