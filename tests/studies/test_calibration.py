import pandas as pd
import pytest

from spikefold.calibration import steps
from spikefold.calibration.scenarios import SCENARIOS, Run
from spikefold.io.results import read_result, write_table
from spikefold.pipeline.job import Job
from spikefold.pipeline.schema import settings_schema


def test_the_schema_offers_every_scenario():
    assert settings_schema()["properties"]["calibration"]["properties"]["scenarios"][
        "default"
    ] == list(SCENARIOS)


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenario_detects_its_planted_effect(tmp_path, name):
    assert any(
        rejected > 0
        for _, version, rejected in SCENARIOS[name](Run(0, True, tmp_path))
        if version == "default"
    )


def test_a_test_that_rejects_too_often_is_flagged(tmp_path):
    runs = pd.DataFrame({"scenario": "groups", "planted": False, "run": range(100), "test": "t"})
    parts = [
        runs.assign(version=name, rejected=1.0 * (runs["run"] < k))
        for name, k in (("default", 6), ("paper", 20))
    ]
    write_table(pd.concat(parts), tmp_path / "trials.tsv")
    steps.rates(
        Job(
            "",
            {"study": "calibration"},
            {"seed": 0},
            {"trials": [tmp_path / "trials.tsv"]},
            {"tests": tmp_path / "tests.tsv"},
        )
    )
    assert read_result(tmp_path / "tests.tsv")[["value", "too_often"]].to_numpy().tolist() == [
        [0.06, False],
        [0.2, True],
    ]
