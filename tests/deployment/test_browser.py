import os

import numpy as np
import pytest
from helpers import call
from PIL import Image

pytestmark = [pytest.mark.deployment, pytest.mark.xdist_group("small")]
QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync"
)


def test_chromium_draws_the_report_with_its_figures(small_run, tmp_path):
    flags = [*QUIET.split(), f"--user-data-dir={tmp_path}", *["--no-sandbox"] * (os.getuid() == 0)]
    shot = (
        f"--screenshot={tmp_path / 'page.png'}",
        "--window-size=1100,3000",
        "--enable-logging=stderr",
    )
    printed = call("chromium", *flags, *shot, (small_run / "results" / "report.html").as_uri())
    pixels = np.asarray(Image.open(tmp_path / "page.png").convert("HSV"))
    assert "Content Security Policy" not in printed
    assert np.mean(pixels[900:, :, 1] > 120) > 0.01  # below the heading, only figures have colour
