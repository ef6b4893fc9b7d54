import gc
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from spikefold.pipeline.machine import settle_in

settle_in(1)  # the tests and the workflow's jobs then share their compiled kernels
gc.set_threshold(50_000)  # as in a job
settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def mirror():
    folder = Path(os.environ.get("SPIKEFOLD_MIRROR", "")).resolve()
    assert (folder / "mouse12").is_dir(), "set SPIKEFOLD_MIRROR to the folder of public recordings"
    return folder


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """The folder of a finished run of every study. Its users share the xdist group `small`."""
    from helpers import SMALL, run

    if finished := os.environ.get("SPIKEFOLD_SMALL_RUN"):
        return Path(finished)
    folder = tmp_path_factory.mktemp("small")
    run(folder, "--cores", "1", "--configfile", SMALL)
    return folder


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with one at the end."""
    order = {"deployment": 0, "workflow": 1, "real": 2, "studies": 3}
    items.sort(key=lambda item: order.get(item.path.parent.name, 4))
