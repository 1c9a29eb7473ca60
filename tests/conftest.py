import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and published tables, which is not part of the repository."""
    folder = os.environ.get("PLANNER_SHARED")
    if not folder:
        pytest.skip("PLANNER_SHARED is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def scenarios():
    return Path(__file__).parents[1] / "scenarios"
