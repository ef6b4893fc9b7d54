"""Ripples on the waking manifold."""

from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

STATES = {"before": style.SKY, "event": style.RED, "after": style.INK}


def ripples(tables: Tables) -> Figure:
    populations = panels.groups(tables["ripples"], "population")
    figure, cells = panels.grid(
        len(populations),
        5,
        1.5,
        range(0, 5 * len(populations), 5),
        width_ratios=[1.5, 1, 1, 1, 1.5],
    )
    for row, (name, own) in enumerate(populations):
        space, *images, last = cells[5 * row : 5 * row + 5]
        panels.cloud(
            space, panels.matrix(own.query("state == 'wake'"), "dimension"), color=style.PALE
        )
        panels.cloud(
            space, panels.matrix(own.query("state == 'event'"), "dimension"), color=style.RED
        )
        space.set_title(f"{name}\n{own['events'].iloc[0]} in red")
        pairs = tables["ripples_pairs"].query("population == @name and source != target")
        pairs = pairs.assign(change=(pairs["waking"] - pairs["event"]).abs())
        for axes, (column, title) in zip(
            images,
            {"waking": "Waking", "event": "Events", "change": "|Difference|"}.items(),
            strict=True,
        ):
            marks = axes.imshow(
                pairs.pivot(index="source", columns="target", values=column),
                cmap=style.DIVERGING,
                vmin=-1,
                vmax=1,
            )
            axes.set(title=title, xticks=[], yticks=[], xlabel="Cell")
        panels.colorbar(marks, images[-1], "Correlation")
        if why := tables.skipped("ripples_segments"):
            panels.message(last, why, 20)
            continue
        if (near := tables["ripples_segments"].query("population == @name")).empty:
            panels.message(last, "Withheld: this manifold does not give position.", 20)
            continue
        last.bar(near["progress"], near["share"], 0.04, color=style.RED)
        last.plot(near["progress"], near["scattered"], color=style.INK, ls=":", label="Scattered")
        last.set(
            xlabel="Nearest part of the way",
            ylabel="Share of events",
            ylim=(0, 1.25 * last.get_ylim()[1]),
        )
        last.legend(loc="upper right", borderpad=0)
    return figure


def peri_ripple(tables: Tables) -> Figure:
    populations = panels.groups(tables["peri_ripple_paths"], "population")
    table = tables["peri_ripple"]
    texts = {
        "move_into": "Into the event (SD)",
        "move_out_of": "Out of it (SD)",
        "segments_into": "Into it (segments)",
        "segments_across": "Across it (segments)",
    }
    texts = {name: text for name, text in texts.items() if name in table}
    figure = Figure(figsize=(style.WIDTH, 3.8), layout="constrained")
    top, bottom = figure.subfigures(2, 1)  # type: ignore[misc]
    for column, (name, own) in enumerate(populations, 1):
        axes = top.add_subplot(1, len(populations), column, projection="3d")
        panels.cloud(
            axes, panels.matrix(own.query("state == 'wake'"), "dimension"), color=style.PALE
        )
        few = own.query("event < 10")
        for _, path in panels.groups(few, "event"):
            axes.plot(*panels.matrix(path, "dimension").T, color=style.GREY, lw=0.5)
        for state, part in panels.groups(few, "state"):
            panels.cloud(
                axes,
                panels.matrix(part, "dimension"),
                color=STATES[state],
                s=10,
                label=style.label(state),
            )
        axes.set_title(f"{name}: ten {own['events'].iloc[0]}")
    axes.legend(loc="center left", bbox_to_anchor=(1.1, 0.5))
    for axes, (measure, text) in zip(bottom.subplots(1, len(texts)), texts.items(), strict=True):
        panels.spreads(
            axes,
            {name: own[measure] for name, own in panels.groups(table, "population")},
            ylabel=text,
        )
    return figure
