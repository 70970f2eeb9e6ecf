"""Fixtures and settings that every folder of tests shares."""

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws on the literals of whichever of our modules are imported, so its examples
# would depend on which tests ran before. It has no setting for that.
pytest.MonkeyPatch().setattr(providers, "_get_local_constants", providers.Constants)


@pytest.fixture(scope="session")
def chromium():
    """One Playwright browser for the whole run. Close the pages that you open in it."""
    from tests.support.browser import launch_chromium

    with launch_chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def player(chromium):
    """`player.open(program).frame(2.5)` is what Chromium shows at that frame."""
    from tests.support.browser import Player

    return Player(chromium)
