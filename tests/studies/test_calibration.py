"""That every claim is calibrated, and a quick seeded part of the calibration."""

from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
import pytest

from spikefold.calibration import steps
from spikefold.calibration.frame import CALCIUM, IMAGED
from spikefold.calibration.rates import by_family, pooled
from spikefold.calibration.scenarios import DESIGNS, SCENARIOS, Run
from spikefold.claims import CLAIMS
from spikefold.io.results import read_result, write_table
from spikefold.pipeline.job import Job
from spikefold.pipeline.schema import settings_schema
from spikefold.seeds import derive_seed

WITH_NULLS = [d for d in DESIGNS if any(check.version == "default" for check in d.null)]


def test_the_schema_offers_every_scenario():
    offered = settings_schema()["properties"]["calibration"]["properties"]["scenarios"]["default"]
    assert offered == list(SCENARIOS)
    assert {design.topic for design in DESIGNS} == set(offered)
    assert len({design.name for design in DESIGNS}) == len(DESIGNS)


@pytest.mark.parametrize("kind", ["null", "planted"])
@pytest.mark.parametrize("study", [name for name in CLAIMS if name != "controls"])
def test_every_claim_has_a_scenario(study, kind):
    checked = [check.metric for d in DESIGNS if d.study == study for check in getattr(d, kind)]
    missing = [
        claim.metric
        for claim in CLAIMS[study]
        if not any(fnmatchcase(m, claim.metric) or fnmatchcase(claim.metric, m) for m in checked)
    ]
    assert missing == []


def test_the_chance_baseline_is_no_miss(tmp_path):
    (design,) = [d for d in DESIGNS if d.name == "readout"]
    rows = trials(design, tmp_path, True, "poisson", 0)
    assert [row["rejected"] for row in rows if row["test"] == "decoding_r2"] == [1]


def trials(design, folder, planted, family, number, mirror=None):
    folder = folder / f"{family}_{number}"
    folder.mkdir()
    seed = derive_seed(0, design.name, planted, family, number)
    rows = design.trial(Run(seed, planted, folder, family, number, mirror))
    return [row for row in rows if row["version"] == "default"]


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.name)
def test_each_planted_effect_is_found(tmp_path, design):
    """With a power of 0.8, three misses in a row have a chance below 0.01."""
    missed = {check.name for check in design.planted if check.version == "default"}
    for _, family, number in [run for run in design.runs(1, 30) if run[0]][:3]:
        if missed:
            rows = trials(design, tmp_path, True, family, number)
            missed -= {row["test"] for row in rows if row["rejected"] >= 0.5}
    assert missed == set()


@pytest.mark.real
@pytest.mark.parametrize("design", WITH_NULLS, ids=lambda design: design.name)
def test_one_null_of_several_families_shows_next_to_nothing(tmp_path, mirror, design):
    # A design that shares fits must first analyse a pool of recordings for each family.
    spiking = [family for family in design.families if family not in IMAGED]
    families = spiking[1::6] if design.shares_fits else spiking[::-3]
    families += [family for family in design.families if family == CALCIUM]
    rows = [r for f in families for r in trials(design, tmp_path, False, f, 0, mirror)]
    false_claims = (
        pd.DataFrame(rows, columns=["test", "rejected"]).groupby("test")["rejected"].sum()
    )
    assert rows
    assert false_claims[false_claims > 1 + (len(families) > 3)].to_dict() == {}


def null_runs(family, n_rejected, n_runs=100):
    rejected = 1.0 * (np.arange(n_runs) < n_rejected)
    columns = {"study": "s", "test": "t", "version": "default", "planted": False, "effect": ""}
    return pd.DataFrame(columns | {"family": family, "rejected": rejected, "withheld": False})


def test_one_family_that_rejects_too_often_is_not_hidden_by_the_others(rng):
    runs = pd.concat([null_runs("poisson", 0, 200), null_runs("drift", 6, 20)])
    assert by_family(runs, rng)["too_often"].tolist() == [False, True]
    assert pooled(runs, rng)[["value", "too_often"]].to_numpy().tolist() == [[6 / 220, True]]


def test_a_test_that_rejects_too_often_is_flagged(tmp_path):
    runs = pd.DataFrame({"scenario": "groups", "planted": False, "run": range(100), "test": "t"})
    parts = [
        runs.assign(version=name, rejected=1.0 * (runs["run"] < k))
        for name, k in (("default", 6), ("paper", 20))
    ]
    write_table(pd.concat(parts), tmp_path / "trials.tsv")
    inputs, outputs = {"trials": [tmp_path / "trials.tsv"]}, {"tests": tmp_path / "tests.tsv"}
    steps.rates(Job("", {"study": "calibration"}, {"seed": 0}, inputs, outputs))
    rates = read_result(tmp_path / "tests.tsv")
    assert rates[["value", "too_often"]].to_numpy().tolist() == [[0.06, False], [0.2, True]]
