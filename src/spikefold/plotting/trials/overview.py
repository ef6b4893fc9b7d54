"""What the population does around the event, and what it tells: the study in one figure."""

from functools import partial

from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, rows, story, style
from spikefold.plotting.compare.overview import ASSUME_A_SHAPE
from spikefold.plotting.page import Tables
from spikefold.plotting.trials import looks, paths, readout

RAW = "raw_rates"


def _best_method(tables: Tables) -> str:
    """The manifold that gives the label best, or else the first. An assumed shape comes last."""
    methods = tables["trajectories"]["method"]
    if not tables.skipped("decoding"):
        scores = tables["decoding_means"].query("method != @RAW")
        methods = scores.sort_values("value", ascending=False, kind="stable")["method"]
    return str(min(methods.unique(), key=lambda method: method in ASSUME_A_SHAPE))


def summary(tables: Tables) -> Figure:
    is_decoded = not (tables.skipped("decoding") and tables.skipped("variables"))
    figure, (top, bottom) = rows.stacked(1.9, 2.0 if is_decoded else 0.9)
    panel, method = partial(story.panel, tables), _best_method(tables)
    name = panels.short(tables["trajectories"].query("method == @method")["title"].iloc[0], 14)
    if method in ASSUME_A_SHAPE:
        name += "\n(shape assumed)"
    rates, single, means = rows.row(figure, top, "   ")
    panel(rates, "a", "Mean rate of each label", paths.mean_rates, ["design_rates"])
    draw = partial(paths.single_trials, method=method)
    panel(single, "b", f"Single trials, {name}", draw, ["trajectories_trials"])
    draw = partial(paths.label_means, method=method)
    panel(means, "c", f"Mean of each label, {name}", draw, ["trajectories"])

    labels = {**looks.label_key(tables), **paths.mean_key()}
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1 + len(labels) // 14}
    means.legend(list(labels.values()), list(labels), title="Trial label", **place)

    key: legends.Entries = {}
    course, accuracy, variable = rows.row(figure, bottom, "   ", [1.7, 1, 1])
    claim = tables.finding("peak_label_accuracy", method=RAW)
    panel(
        course,
        "d",
        "Is the label decoded at some time?",
        readout.accuracy_in_time,
        ["decoding"],
        claim,
    )
    claim, title = tables.finding("label_accuracy", method=RAW), f"And {readout.period(tables)}?"
    panel(accuracy, "e", title, readout.mean_accuracy, ["decoding_means"], claim)
    if not tables.skipped("decoding"):
        key.update(readout.method_key(tables, tables["decoding_means"]), **readout.accuracy_key())
    scores, title, claim = tables["variables"], "Is a variable decoded?", tables.finding("")
    if not tables.skipped("variables"):
        name, scores = panels.groups(scores, "variable")[0]
        title = f"{panels.short(style.label(name), 17)}?"
        claim = tables.finding(readout.variable_metric(scores), method=RAW)
        key.update(readout.method_key(tables, scores), **readout.shuffle_key())
    draw_scores = partial(readout.variable_scores, scores=scores)
    panel(variable, "f", title, draw_scores, ["variables"], claim)
    if key:
        legends.below(figure, key, title="The verdicts in d to f are those of the raw rates")
    return figure
