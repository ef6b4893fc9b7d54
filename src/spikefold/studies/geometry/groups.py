"""Statistics across recordings. Each recording counts once."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from spikefold.analysis import group_tests
from spikefold.analysis.resampling import Estimate
from spikefold.io.results import read_result
from spikefold.pipeline.job import Job

METRICS = [
    *("correlation_dimension", "correlation_dimension_zscored", "robust_loops", "bimodality"),
    *("population_vector_correlation", "position_r2", "speed_r2", "choice_accuracy"),
    *("ripple_distance", "ripple_spread", "ripple_concentration", "ripple_correlation_change"),
    *("ripple_move_into", "ripple_move_out_of", "ripple_segments_into", "ripple_segments_across"),
]
KEYS = ["task", "population", "condition"]
Test = Callable[[pd.DataFrame], group_tests.Rows]


class Group:
    """`by` names what is compared. Tests never mix the values of the other keys."""

    def __init__(self, job: Job) -> None:
        self.job, self.by, self.members = job, job.settings["by"], job.settings["members"]
        self.points: dict[str, list[pd.DataFrame]] = {"differences": [], "curves": [], "levels": []}
        self.tests: list[dict[str, object]] = []

    def read(self, name: str) -> pd.DataFrame:
        parts = [
            read_result(path).rename(columns={"condition": "variant"}).assign(**about)
            for about, path in zip(self.members, self.job.inputs[name], strict=True)
        ]
        whole = [part for part in parts if "skipped" not in part]
        return pd.concat(whole, ignore_index=True) if whole else pd.DataFrame()

    def add(
        self,
        figure: str,
        metric: str,
        table: pd.DataFrame,
        test: Test,
        level: str | None = None,
        arm: str | None = None,
    ) -> None:
        """With `arm`, that column is compared within each recording, in place of `by`."""
        strata = [key for key in KEYS if arm or key != self.by]
        table = table.assign(arm=table[arm or self.by], level=table[level] if level else "")
        table = (
            table.groupby([*strata, "recording", "arm", "level"], sort=False)["value"]
            .mean()
            .reset_index()
        )
        for values, own in table.groupby(strata, sort=False):
            about = {
                "metric": metric,
                "stratum": ", ".join(str(v) for v in values if v not in ("", "all")),
            }
            self.points[figure].append(own[["recording", "arm", "level", "value"]].assign(**about))
            self.tests += [about | {"figure": figure} | row for row in test(own)]


def compare(job: Job) -> None:
    group, two_way = Group(job), partial(group_tests.two_way, paper=job.as_published)
    summaries = [json.loads(Path(path).read_text())["findings"] for path in job.inputs["summaries"]]
    members = {about["recording"]: about for about in group.members}
    findings = pd.DataFrame([row | members[row["dataset"]] for rows in summaries for row in rows])
    for metric in METRICS if len(findings) else ():
        group.add(
            "differences", metric, findings[findings["metric"] == metric], group_tests.between
        )
    if "skipped" not in (aligned := read_result(job.inputs["alignment"]).fillna({"condition": ""})):
        group.add(
            "differences",
            "structural_similarity",
            aligned.query("across == 'animals'").assign(value=aligned["similarity"]),
            group_tests.between,
        )
        group.add(
            "levels",
            "R² by what the decoder crosses",
            aligned,
            group_tests.between if job.as_published else group_tests.within,
            arm="across",
        )

    for name in ("accuracy", "choice", "peers", "variants"):
        if len(table := group.read(name)):
            _decoding(group, name, table, two_way)
    if len(table := group.read("shape_dissimilarity")):
        group.add(
            "levels",
            "dissimilarity by model shape",
            table,
            group_tests.between if job.as_published else group_tests.within,
            arm="model",
        )
    if len(table := group.read("rate_maps_correlation")):
        group.add("curves", "population vector correlation by progress", table, two_way, "progress")
    if len(table := group.read("ripples_segments")):
        group.add(
            "curves",
            "share of ripples by progress",
            table.assign(value=table["share"] - table["scattered"]),
            two_way,
            "progress",
        )

    for figure, parts in group.points.items():
        if parts:
            job.table(figure, *parts)
        else:
            job.skip(figure, "No recording of the group has these results.")
    tests = pd.DataFrame(
        group.tests,
        columns=["figure", "metric", "stratum", "test", "contrast", "statistic", "p_value", "n"],
    )
    job.table("tests", tests)
    for why, number in (
        tests["test"][tests["test"].str.startswith("no test")].value_counts().items()
    ):
        job.note(
            "statistics",
            f"For {number} of the comparisons the points are shown, with {why}.",
            "skipped",
        )
    for row in tests.query("figure != 'levels' and contrast != ''").itertuples():
        found = Estimate(row.statistic, p_value=row.p_value, n=row.n)
        job.finding(
            f"difference_{str(row.metric).replace(' ', '_')}",
            found,
            "t",
            population=f"{row.contrast} ({row.stratum})",
        )


def _decoding(group: Group, name: str, table: pd.DataFrame, two_way: Test) -> None:
    matched, whole = table[~table["all_cells"]], table[table["all_cells"]]
    for (measure, variant), own in matched.groupby(["measure", "variant"], sort=False):
        if name == "peers" and variant == "data":
            same = own["target"] == own["population"]
            group.add("curves", "peer_r2 within a region by cells", own[same], two_way, "cells")
            group.add("curves", "peer_r2 across regions by cells", own[~same], two_way, "cells")
        elif name != "variants" and variant in ("data", "pairs"):
            group.add(
                "curves",
                f"{measure}{' from pairs' * (variant == 'pairs')} by cells",
                own,
                two_way,
                "cells",
            )
        elif variant in ("dimensions", "bin_size", "zscore") and measure == "position_r2":
            for level, part in own.groupby(own["level"].fillna(0)):
                group.add(
                    "curves",
                    f"{measure} at {variant} {level:g} by cells".replace(" 0 ", " "),
                    part,
                    two_way,
                    "cells",
                )
    if (
        name == "accuracy"
        and (thinned := matched.query("measure == 'position_r2' and variant == 'thinned'")).size
    ):
        plain = matched.query("measure == 'position_r2' and variant == 'data'")
        slow = ~plain.set_index(["recording", "population"]).index.isin(
            thinned.set_index(["recording", "population"]).index
        )
        group.add(
            "curves",
            "position_r2 at equal rates by cells",
            pd.concat([plain[slow], thinned]),
            two_way,
            "cells",
        )
    if name == "choice":
        group.add(
            "curves",
            "choice_accuracy at equal headings by dimensions",
            whole.query("measure == 'choice_equated'"),
            two_way,
            "level",
        )
    if name == "variants":
        for variant in ("dimensions", "bin_size"):
            group.add(
                "levels",
                f"position_r2 by {variant}",
                whole.query("variant == @variant"),
                group_tests.within,
                arm="level",
            )
        pair = whole.query("variant in ['data', 'pca']").replace({"variant": {"data": "isomap"}})
        group.add("levels", "position_r2 by method", pair, group_tests.within, arm="variant")
