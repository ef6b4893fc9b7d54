"""Manifolds, decoded behaviour and the scoreboard."""

import numpy as np
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

TRACE = 100.0  # s of decoded behaviour shown
METRICS = {
    "decoding_error": "median error",
    "decoding_r2": "R²",
    "distance_correlation": "distance correlation",
    "context_accuracy": "share in the right context",
}


def manifolds(tables: Tables) -> Figure:
    clouds = {
        m: panels.matrix(t, "dimension")
        for m, t in tables["manifolds"].groupby("method", sort=False)
    }
    colourings = []
    for name, own in tables["manifolds_behavior"].groupby("variable", sort=False):
        values, first = panels.matrix(own, "value"), own.iloc[0]
        for axis, column in zip(
            panels.axis_names(str(name), values.shape[1]), values.T, strict=True
        ):
            colourings.append((style.with_unit(axis, first["unit"]), column, first["circular"]))
    contexts = own["context"].to_numpy()
    rows, width = len(colourings) + (len(set(contexts)) > 1), len(clouds)
    deep = [points.shape[1] > 2 for points in clouds.values()] * rows
    figure, cells = panels.grid(rows, width, min(6.6 / width, 2.4), np.flatnonzero(deep))
    for column, (method, points) in enumerate(clouds.items()):
        cells[column].set_title(style.label(str(method)))
        for row, (text, values, circular) in enumerate(colourings):
            axes = cells[row * width + column]
            marks = panels.cloud(axes, points, values, circular)
            if method == "spud":
                curve = panels.matrix(tables["manifolds_curve"], "dimension")[:, :3]
                axes.plot(*curve.T, "o-", color=style.GREEN, ms=2, lw=0.9)
            if column == width - 1:
                panels.colorbar(marks, axes, text, circular)
        for number, context in enumerate(np.unique(contexts) if rows > len(colourings) else []):
            look = {"color": style.color("", number), "label": context}
            panels.cloud(cells[column - width], points[contexts == context], **look)
    if rows > len(colourings):
        cells[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5), markerscale=2)
    return figure


def decoded(tables: Tables) -> Figure:
    about = tables["manifolds_behavior"].iloc[0]
    table = tables["decoded"].query("variable == @about.variable and method != 'chance'")
    count = min(panels.matrix(table, "true").shape[1], 2)
    names = [style.with_unit(n, about["unit"]) for n in panels.axis_names(about["variable"], count)]
    methods = table["method"].unique()
    figure, cells = panels.grid(
        len(methods), 2 * count, 0.95, width_ratios=[4.5 / count, 1] * count
    )
    for row, method in enumerate(methods):
        own = table[table["method"] == method]
        step = own["time"].diff().median()
        shown = own.tail(round(TRACE / step))
        clock = np.arange(len(shown)) * step
        dots = {"color": style.color(method), "linewidths": 0, "rasterized": True}
        for axis, name in enumerate(names):
            trace, against = cells[2 * (row * count + axis) :][:2]
            true, read = f"true_{axis + 1}", f"decoded_{axis + 1}"
            breaks = np.diff(shown["time"]) > 1.5 * step
            if about["circular"]:
                breaks |= np.abs(np.diff(shown[true])) > np.pi
            trace.plot(
                *panels.broken(clock, shown[true], breaks), color=style.PALE, lw=1.6, zorder=0
            )
            trace.scatter(clock, shown[read], s=2.5, **dots)
            few = own.iloc[:: max(1, len(own) // 3000)]
            against.scatter(few[true], few[read], s=1, alpha=0.4, **dots)
            against.sharey(trace)
            against.tick_params(labelleft=False)
            trace.set_ylabel("" if axis else style.label(method), weight="bold")
            if about["circular"]:
                panels.angle_ticks(trace.yaxis, against.xaxis)
            if row == 0:
                trace.set_title(f"{name}: measured (grey) and decoded")
            if row == len(methods) - 1:
                trace.set_xlabel("Held-out time, last stretch (s)")
                against.set_xlabel(f"Measured ({about['unit']})")
            else:
                trace.tick_params(labelbottom=False)
                against.tick_params(labelbottom=False)
    return figure


def scoreboard(tables: Tables) -> Figure:
    board = tables["scoreboard"]
    metrics = [metric for metric in METRICS if metric in set(board["metric"])]
    variables, methods = board["variable"].unique(), board["method"].unique()
    figure, cells = panels.grid(len(variables), len(metrics), 2.0)
    for row, variable in enumerate(variables):
        own = board[board["variable"] == variable]
        for column, metric in enumerate(metrics):
            axes = cells[row * len(metrics) + column]
            scores = own[own["metric"] == metric].set_index("method").reindex(methods)
            names = [style.label(m) if column == 0 else "" for m in methods]
            panels.estimates(axes, scores, names, [style.color(m) for m in methods])
            axes.axhline(len(methods) - 3.5, color=style.PALE, lw=0.6)
            axes.set_xlabel(style.with_unit(METRICS[metric], scores["unit"].iloc[0]))
            axes.set_xlim(left=min(0, axes.get_xlim()[0]) if column else 0)
            axes.set_xlim(right=axes.get_xlim()[1] + 0.22 * np.ptp(axes.get_xlim()))
            if column:
                axes.set_xticks(
                    [
                        t
                        for t in axes.get_xticks()
                        if axes.get_xlim()[0] <= t <= min(1, axes.get_xlim()[1])
                    ]
                )
            for place, (value, edge) in enumerate(scores[["value", "ci_high"]].to_numpy()):
                if np.isfinite(value):
                    text = f"{value:.2f}" if column else f"{value:.3g}"
                    beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
                    axes.annotate(text, (np.fmax(value, edge), place), size=6, **beside)
        title = f"{style.with_unit(variable, '')}, held out (95% intervals)"
        cells[row * len(metrics)].set_title(title, loc="left")
    return figure
