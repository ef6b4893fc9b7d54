"""The user's own check: the same studies on nulls made from the dataset's cells."""

from helpers import ONE_FORMAT, planned, run, write_config, write_lab

from spikefold.io.results import read_result


def test_each_claim_stands_beside_its_nulls(tmp_path):
    lab = write_lab(tmp_path) | {
        "validation": {"folds": 2, "resamples": 99, "decoder_samples": 200}
    }
    write_config(tmp_path, ONE_FORMAT | {"datasets": {"rat/7": lab}})
    assert "null_recording" not in planned(run(tmp_path, "-n"))
    assert "null_check.html" in run(tmp_path, "--cores", "1", "null_check")
    table = read_result(tmp_path / "results" / "null_check.tsv")
    decoding = table.query("metric == 'decoding_error' and method == 'pca'")
    assert dict(zip(decoding["recording"], decoding["verdict"], strict=True)) == {
        "real": "shown",
        "shifted": "not shown",
        "matched": "shown",
    }
    assert set(table["dataset"]) == {"rat/7"}
    page = (tmp_path / "results" / "null_check.html").read_text()
    assert "nothing to find" in page and "as tuning alone gives" in page

    write_config(
        tmp_path, ONE_FORMAT | {"datasets": {"rat/7": lab}, "null_check": {"always": True}}
    )
    assert planned(run(tmp_path, "--cores", "1", "--snakemake-output")) == {"report"}
    assert "nothing to find" in (tmp_path / "results" / "report.html").read_text()
