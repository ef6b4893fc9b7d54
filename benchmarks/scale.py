"""Time and memory of each job of `compare`, on recordings of growing size.

Usage: python benchmarks/scale.py FOLDER. It writes scale.tsv and scale.png there.
"""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import matplotlib as mpl
import numpy as np
import pandas as pd
from helpers import COMMAND, call, write_config, write_kilosort

from spikefold.plotting import panels, style
from spikefold.simulate.paths import foraging
from spikefold.simulate.spiking import bumps, poisson_spikes, sample_times, spread_out

SIZES = [(50, 1080), (160, 3400), (500, 10_800)]  # cells, s
STEP = 0.1  # s


def write_recording(folder: Path, cells: int, seconds: int) -> dict:
    """Place cells in a box, as a Kilosort folder and a tracking file."""
    rng = np.random.default_rng(0)
    position = foraging(rng, round(seconds / STEP), STEP, 100)
    rates = 0.1 + 12 * bumps(position, 100 * spread_out(rng, cells, 2), np.full(cells, 12))
    write_kilosort(folder, poisson_spikes(rng, rates, 0, STEP))
    np.savetxt(folder / "xy.txt", np.c_[sample_times(0, len(position), STEP), position])
    return {
        "task": "open_field",
        "studies": ["compare"],
        "spikes": {"format": "phy", "path": folder.name, "sampling_rate": 30000},
        "behavior": {
            "format": "table",
            "path": f"{folder.name}/xy.txt",
            "time": 0,
            "position": [1, 2],
        },
    }


def draw(table: pd.DataFrame, path: Path) -> None:
    with mpl.rc_context(style.RC):
        figure, cells = panels.grid(1, 2, 2.3)
        for axes, column, text in zip(
            cells, ("seconds", "megabytes"), ("Time (s)", "Peak memory (MB)"), strict=True
        ):
            wide = table.pivot(index="size", columns="job", values=column)
            fits = [job for job in wide if job in style.COLORS]
            for job in fits:
                axes.loglog(wide[job], "o-", color=style.color(job), label=style.label(job))
            axes.loglog(
                wide.drop(columns=fits).max(axis=1),
                "o-",
                color=style.INK,
                label="Largest other job",
            )
            slope = wide.index / wide.index[-1] * wide.iloc[-1].max()
            axes.loglog(wide.index, slope, ":", color=style.GREY, label="Linear in cells × time")
            axes.set_xticks(wide.index, [f"{n} cells\n{s / 60:.0f} min" for n, s in SIZES])
            axes.set_ylabel(text)
            axes.minorticks_off()
            panels.plain_log_ticks(axes.yaxis)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
        figure.suptitle("Simulated place cells", x=0.005, ha="left", weight="bold", size=8)
        figure.savefig(path)


def main(folder: Path) -> None:
    write_config(
        folder,
        {"datasets": {f"sim_{n}": write_recording(folder / f"raw_{n}", n, s) for n, s in SIZES}},
    )
    call(COMMAND, "run", "--cores", "all", cwd=folder, timeout=None)
    rows = [
        (cells * seconds, path.stem.removeprefix("all."), *map(float, found.groups()))
        for cells, seconds in SIZES
        for path in sorted(folder.glob(f"results/sim_{cells}/logs/*.log"))
        if (found := re.search(r"took (\S+) s and (\d+) MB", path.read_text()))
    ]
    table = pd.DataFrame(rows, columns=["size", "job", "seconds", "megabytes"])
    table.to_csv(folder / "scale.tsv", sep="\t", index=False)
    print(table.pivot(index="job", columns="size"))
    draw(table, folder / "scale.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
