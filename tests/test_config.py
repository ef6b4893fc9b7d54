import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st

from spikefold.errors import InputError
from spikefold.pipeline import machine
from spikefold.pipeline.config import read_config, resolve, with_base
from spikefold.pipeline.paths import folder_name
from spikefold.pipeline.plan import request

RAT = {"task": "open_field", "spikes": {"format": "phy", "path": "sorted"}}


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda p: p.name)
def test_each_shipped_config_resolves_and_replaces_the_default_datasets(path):
    config = read_config(path)
    assert list(resolve(with_base(config))) == list(config["datasets"])


def test_a_dataset_overrides_the_top_which_overrides_effort_and_task():
    datasets = {"a": RAT, "b": RAT | {"mind": {"n_trees": 7}, "effort": "quick"}}
    a, b = resolve({"effort": "paper", "mind": {"leaf_size": 9}, "datasets": datasets}).values()
    assert (
        a["mind"]["n_trees"],
        b["mind"]["n_trees"],
        b["mind"]["leaf_size"],
        b["mind"]["n_landmarks"],
    ) == (100, 7, 9, 700)
    assert (
        a["studies"] == ["compare", "variability", "geometry"] and a["compare"]["n_components"] == 2
    )


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"behaviour": {}}, "unknown key 'behaviour'. Did you mean 'behavior'"),
        ({"mind": {"n_tree": 3}}, "Did you mean 'n_trees'"),
        ({"task": "open-field"}, "Did you mean 'open_field'"),
        ({"studies": ["attractor"]}, "attractor study needs a task among head_direction"),
        ({"activity": {"bin_size": "1e-1"}}, "written like 0.001"),
        ({"spikes": {"format": "nwb", "url": "https://example.org/a"}}, "sha256"),
        ({"spikes": {"format": "nwb"}}, "either a path or a url"),
        ({"simulate": {"kind": "sweep"}}, "Begin its name with sim_"),
    ],
)
def test_a_wrong_entry_is_explained(entry, message):
    with pytest.raises(InputError, match=f"datasets.rat.*{message}"):
        resolve({"datasets": {"rat": RAT | entry}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2", "twice"),
        ("seed: 010", "another number"),
        ("a: [1:30]", "another number"),
        ("a:\n\tb: 1", "not valid YAML"),
    ],
)
def test_what_yaml_would_misread_is_refused(tmp_path, text, message):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_config(tmp_path / "a.yaml")


@given(*[st.text("a./\\$(){}~2E- é\n*", min_size=1, max_size=6)] * 2)
def test_names_give_distinct_folders_that_no_shell_reads(first, second):
    folder = folder_name(first)
    assert not set(folder) & set("/\\$(){}\n*") and folder[0] not in ".-"
    assert (folder == folder_name(second)) == (first == second)


def test_requests_follow_the_data_and_double_on_retry(tmp_path):
    (tmp_path / "a").write_bytes(bytes(3_000_000))
    assert [request(1000, 10)(None, [tmp_path / "a"], attempt) for attempt in (1, 2)] == [
        1030,
        2060,
    ]


def test_numbas_cache_is_the_hosts_own_and_needs_no_writable_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("socket.gethostname", lambda: "node7")
    (tmp_path / "blocked").write_text("")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "blocked"))
    assert machine.numba_cache() == tmp_path / ".snakemake/spikefold/numba/node7"
