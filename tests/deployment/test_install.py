"""The package and the rules' environments, installed as users install them."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, SMALL, call, findings

from spikefold.pipeline.fingerprint import reachable

pytestmark = pytest.mark.deployment
INSTALL = [sys.executable, "-m", "uv", "pip", "install", "--quiet"]
LOCKED = "--constraint", ROOT / "requirements.txt"


@pytest.fixture(autouse=True)
def bytecode_on_first_use(monkeypatch):
    """Else each job compiles NumPy and the rest again."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


def environment(folder, *packages):
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    call(*INSTALL, "--python", folder / "bin" / "python", *LOCKED, *packages)
    return folder / "bin"


def test_a_wheel_and_a_git_address_carry_the_workflow(tmp_path):
    call(sys.executable, "-m", "uv", "build", "--wheel", "--out-dir", tmp_path, ROOT)
    programs = environment(tmp_path / "env", next(tmp_path.glob("*.whl")))
    (lab := tmp_path / "lab").mkdir()
    call(programs / "spikefold", "init", cwd=lab)
    # The other methods would compile their kernels again for this copy, which shows nothing new.
    fewer = "--config", "compare={methods: [pca, spud]}"
    call(programs / "spikefold", "run", "--cores", "all", *fewer, cwd=lab)
    assert (lab / "results/report.html").is_file() and (
        lab / "results/sim_example/compare/manifolds_all.pdf"
    ).is_file()
    assert findings(lab).query("metric == 'angle_rmse'")["value"].item() < 0.3
    pip = sys.executable, "-m", "pip", "--python", programs / "python"
    call(*pip, "install", "--no-deps", "--force-reinstall", f"git+file://{ROOT}")
    shutil.rmtree(lab / "results")
    assert "rule compare_fit" in call(programs / "spikefold", "run", "-n", cwd=lab)


@pytest.mark.xdist_group("small")
def test_each_environment_suffices_and_two_cores_give_the_same_findings(tmp_path, small_run):
    """The driver holds only Snakemake, so a job can borrow no package from it."""
    driver, base = environment(tmp_path / "driver", "snakemake"), tmp_path / "conda" / "bin"
    base.mkdir(parents=True)
    Path(shutil.copy(Path(__file__).with_name("conda"), base)).chmod(0o755)
    (base / "activate").write_text('export PATH="$1/bin:$PATH"\n')
    env = {
        "PATH": f"{base}:{driver}:/usr/bin:/bin",
        "INSTALLER": json.dumps(INSTALL),
        "PYTHONPATH": str(ROOT / "src"),
    }
    options = "--sdm", "conda", "--cores", "2", "--configfile", SMALL, "--config", "threads=2"
    snakemake = driver / "snakemake", *options, "--snakefile", ROOT / "Snakefile"
    # Drawing is a third of a run, so only the study that uses most of its libraries is drawn.
    drawn = "results/sim_sweep/variability/trials_all.png"
    call(*snakemake, "results/findings.tsv", drawn, cwd=tmp_path, env=env)
    assert (tmp_path / "results/findings.tsv").read_text() == (
        small_run / "results/findings.tsv"
    ).read_text()
    shutil.rmtree(tmp_path / "results")
    shutil.copytree(small_run / "results", tmp_path / "results")
    (tmp_path / "results/report.html").unlink()
    only = "--allowed-rules", "explorer", "report", "--forceall", "results/report.html"
    call(*snakemake, *only, cwd=tmp_path, env=env)
    assert (tmp_path / "results/report.html").stat().st_size > 1e6

    # That run had no download or calibration, so every rule's code is imported as well.
    made = {
        path.read_text(): path.with_suffix("") for path in tmp_path.glob(".snakemake/conda/*.yaml")
    }
    steps = {path: set() for path in (ROOT / "envs").glob("*.yaml")}
    for rule in re.split(
        r"(?m)^rule ", "".join(map(Path.read_text, ROOT.glob("workflow/rules/*.smk")))
    )[1:]:
        rule = rule.replace("=REPORT_JOB", '=plan.report("report.page.write"')
        step = re.search(r'job=\S+\(\s*"([\w.]+)\.\w+"', rule)
        named = re.search(r"envs/\w+.yaml", rule.replace("fit_environment", "envs/fit.yaml"))
        steps[ROOT / named[0]].add(f"spikefold.{step[1] if step else 'studies.download'}")
    for path, modules in steps.items():
        assert modules and yaml.safe_load(path.read_text())["dependencies"]
        call(
            made[path.read_text()] / "bin" / "python",
            "-c",
            f"import {', '.join(sorted(reachable(*modules)))}",
            env=env,
        )
