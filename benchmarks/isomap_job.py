"""The time of `compare`'s Isomap job, as a recording of place cells grows tenfold.

Usage: python benchmarks/isomap_job.py FOLDER
"""

import sys
from pathlib import Path

from workflow_runs import job_costs, timed_run, write_config, write_place_cells

SIZES = {  # cells, s
    "compile": (30, 6000),
    "small": (160, 3400),
    "long": (160, 34_000),
    "large": (500, 10_800),
}


def main(folder: Path) -> None:
    datasets = {name: write_place_cells(folder / name, *size) for name, size in SIZES.items()}
    write_config(folder, {"datasets": datasets})
    for name in SIZES:
        timed_run(folder, f"results/{name}/models/isomap_all.npz")
    jobs = job_costs(folder).query("job.str.contains('isomap')").set_index("dataset")
    for name, (n_cells, duration) in list(SIZES.items())[1:]:
        seconds, megabytes = jobs.loc[name, ["seconds", "megabytes"]]
        print(
            f"{n_cells} cells for {duration:,} s: {seconds:.1f} s, {megabytes:.0f} MB,"
            f" {seconds / jobs.loc['small', 'seconds']:.1f} times as long as the first"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
