# The plan, and the names of files that all rules share.

from spikefold.errors import InputError
from spikefold.pipeline import failures
from spikefold.pipeline.config import check_block, read_config, shared_settings, with_base
from spikefold.pipeline.hooks import Hooks, refuse_prefix
from spikefold.pipeline.machine import PREFIX, share_source
from spikefold.pipeline.paths import folder_name, preview, slug
from spikefold.pipeline.plan import Plan, describe, request
from spikefold.studies.variability.shares import shares

share_source()
try:
    origin = ", ".join(map(str, workflow.configfiles)) or "config/config.yaml"
    for path in workflow.configfiles:
        (check_block if IS_MODULE else read_config)(Path(path))
    refuse_prefix(workflow)
    shared = {} if failures.is_first_pass(workflow) else failures.shared_plan()
    plan = Plan(with_base(config, IS_MODULE), origin, **shared)
except InputError as error:
    sys.exit(f"{PREFIX}{error}")
# A download looks here, and Snakemake itself has not read config/config.yaml.
config["mirror"] = plan.config.get("mirror")

RECORDING = "results/{dataset}/recording.nwb"
COUNTS = "results/{dataset}/work/{population}.counts.npz"
# The folder of a dataset, and within it that of a null recording.
REAL, NULL = r"(?!groups/|calibration/)[^/]+", r"nulls/[a-z]+_\d+"
MOST_EMBEDDED = 24  # datasets whose pictures the page itself holds
LONG = 0.5  # the priority of a long job: after the first looks at the data, before the rest
# Each rules file adds what it makes.
SUMMARIES = []
DRAWINGS = []  # a list of figures for each job that draws


wildcard_constraints:
    dataset=f"{REAL}(?:/{NULL})?",
    population=r"[^/.]+",
    method="|".join(plan.method_names),
    file="[^/]+",
    group="[^/]+",
    part=r"\d+",


def work(name):
    return "results/{dataset}/work/{population}.{name}".replace("{name}", name)


def log_of(name):
    return "results/{dataset}/logs/{population}.{name}.log".replace("{name}", name)


def tables(study, figure, *parts, stem="results/{dataset}/{study}/{figure}_{population}"):
    """The table behind a figure, and further parts of it."""
    stem = stem.replace("{study}", study).replace("{figure}", figure)
    return {figure: f"{stem}.tsv"} | {f"{figure}_{p}": f"{stem}.{p}.tsv" for p in parts}


def tables_of(*steps):
    outputs = [item for step in steps for item in step.output.items()]
    return {name: path for name, path in outputs if path.endswith(".tsv") and "/work/" not in path}


def figure_files(study, name, stem):
    outputs = {f"{name}_{kind}": f"{stem}.{kind}" for kind in plan.formats}
    outputs[f"{name}_png"] = report(
        preview(stem, plan.formats),
        caption=f"../report/{study}/{name}.rst",
        category=next((k for k in ("{group}", "{dataset}") if k in stem), study),
        subcategory=study,
        labels={"figure": name, "population": "{population}" if "{population}" in stem else "all"},
    )
    return outputs


def figures(study, *steps):
    """A figure in each format beside each main table of these rules."""
    outputs = {}
    for name, table in tables_of(*steps).items():
        if "." not in (stem := table.removesuffix(".tsv")):
            outputs |= figure_files(study, name, stem)
    return outputs


def summary_figure(study):
    """The figure that tells a study's story, beside a list of the tables behind its panels."""
    stem = "results/{dataset}/STUDY/summary_{population}".replace("STUDY", study)
    return figure_files(study, "summary", stem) | {"summary_sources": f"{stem}.tsv"}


def register_for(groups, drawing, *steps):
    """As `register`, for these groups."""
    DRAWINGS.extend(expand(drawing.output, group=group) for group in groups)
    SUMMARIES.extend(expand([step.output.summary for step in steps], group=groups))


def register(study, drawing, *steps, task=None):
    """Make a study's figures and findings part of the default target."""
    paths = list(map(str, drawing.output))
    DRAWINGS.extend([path.format(**run) for path in paths] for run in plan.runs(study, task))
    SUMMARIES.extend(plan.fill([step.output.summary for step in steps], study, task))


def parts_of(pattern, study):
    """The files of all the jobs that share one piece of work."""

    def files(wildcards):
        jobs = plan.settings(wildcards)[study]["jobs"]
        return [pattern.format(**wildcards, part=part) for part in range(jobs)]

    return files


def awaited_fits(wildcards):
    """The tables of variability's refits: all, or for one of its jobs those of earlier rounds."""
    jobs, part = shares(plan.settings(wildcards)), wildcards.get("part")
    count = len(jobs) if part is None else jobs[int(part)].n_earlier
    return [work(f"variability_fits.{number}.tsv").format(**wildcards) for number in range(count)]


def all_counts(wildcards):
    populations = plan.settings(wildcards)["populations"]
    return [COUNTS.format(**wildcards, population=slug(name)) for name in populations]


def of_members(*patterns):
    """These files of each dataset in a group."""

    def files(wildcards):
        return [p.format(dataset=folder_name(m)) for p in patterns for m in plan.members(wildcards)]

    return files


def summaries_of_members(wildcards):
    folders = set(map(folder_name, plan.members(wildcards)))
    return [path for path in SUMMARIES if path.split("/")[1] in folders]


def drawn(_):
    """What the report waits for: a figure of each job that draws, and any that was deleted.

    Snakemake's search for the maker of every figure would be a fifth of a dry run.
    """
    begun = [job for job in DRAWINGS if Path(job[0]).exists()]
    deleted = [path for job in begun for path in job if not Path(path).exists()]
    return list(dict.fromkeys([*(job[0] for job in DRAWINGS), *deleted]))


def archive_of(page):
    """With many datasets, the page and its pictures. No dataset's folder has a + in its name.

    Failed datasets count, as a second pass is asked for the first one's files.
    """
    n_failed = sum(failure["kind"] == "dataset" for failure in plan.failures.values())
    is_long = len(plan.datasets) + n_failed > MOST_EMBEDDED
    return {"archive": f"results/{page}+figures.zip"} if is_long else {}


def fitted_coordinates(wildcards):
    return {m: work(f"{m}.npz").format(**wildcards) for m in plan.methods(wildcards)}


def trial_coordinates(wildcards):
    methods = plan.settings(wildcards)["trial_study"]["methods"]
    return {m: work(f"trials_{m}.npz").format(**wildcards) for m in methods}


def in_memory(wildcards):
    """Reading and deconvolving traces holds about five copies of them."""
    return plan.raw_files(wildcards) * (5 if "traces" in plan.source(wildcards) else 1)


def environment_of_method(wildcards):
    """A user's estimator is installed beside Snakemake, not in the workflow's environments."""
    return None if plan.is_imported(wildcards) else "../../envs/fit.yaml"


# Snakemake looks a function's answer up for each job, and a path only once.
fit_environment = environment_of_method if plan.imports_a_method else "../../envs/fit.yaml"


def fit_priority(wildcards):
    """The lattice takes longest on a large recording. Started last, it would leave cores idle."""
    return LONG if wildcards.method == "lattice" else 0


def fit_summaries():
    return [
        work(f"{method}.json").format(**run)
        for run in plan.runs("compare")
        for method in plan.methods(run)
    ]
