"""What the Snakefile asks: which jobs there are, and what each is told."""

import inspect
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from spikefold.method_catalog import built_in
from spikefold.pipeline import estimators, files
from spikefold.pipeline.config import Settings, figure_formats, is_imaged, resolve, shared_settings
from spikefold.pipeline.failures import Failures
from spikefold.pipeline.fingerprint import fingerprint
from spikefold.pipeline.groups import (
    changing_traits,
    compared_by,
    describe_member,
    key_of,
    members_of,
    same_recordings,
)
from spikefold.pipeline.paths import PACKAGE, ROOT, folder_name, slug
from spikefold.pipeline.sessions import Sessions, find_sessions

METHOD_TASKS = {name: method.tasks for name, method in built_in().items() if method.tasks}
# The calibration calls these by name, so no import leads to them.
STEPS = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for folder in ("studies", "calibration", "methods")
    for path in sorted((PACKAGE / folder).rglob("*.py"))
]


class Plan:
    """All of it follows from the config, so a dry run shows every job before any download.

    `datasets`, `nulls` and `groups` lack what has `failures`, or rests on nothing else.
    """

    def __init__(
        self,
        config: Settings,
        origin: str = "the config",
        sessions: Sessions | None = None,
        failures: Failures | None = None,
    ) -> None:
        self.config = config
        self.sessions = find_sessions(config) if sessions is None else sessions
        self._all = resolve(config, origin, self.sessions)
        self.formats = figure_formats(config)
        self._names = {folder_name(name): name for name in self._all}
        self._members = {
            name: members_of(group, self._all, self.sessions)
            for name, group in config.get("groups", {}).items()
        }
        self._sources: dict[str, Settings] = {}
        self.datasets = self._all
        # The folder of each null recording, with its dataset, kind and number.
        self.nulls = {
            f"{folder}/nulls/{kind}_{number}": (name, kind, number)
            for folder, name in self._names.items()
            if "controls" not in self.datasets[name]["studies"]
            for kind in self.datasets[name]["null_check"]["kinds"]
            for number in range(1, self.datasets[name]["null_check"]["repeats"] + 1)
        }
        self._names |= {folder: name for folder, (name, *_) in self.nulls.items()}
        self.groups = {folder_name(name): name for name in self._members}
        self.failures: Failures = {}
        self.leave_out(failures or {})

    def leave_out(self, failures: Failures) -> None:
        for folder, failure in failures.items():
            if folder.startswith("groups/"):
                kind, name = "group", self.groups.get(folder.removeprefix("groups/"), "")
            else:
                kind, name = "null" if folder in self.nulls else "dataset", self._names[folder]
            cause = failure["cause"].removeprefix(f"dataset '{name}'").lstrip(":, ")
            self.failures[folder] = {"dataset": name, "kind": kind, **failure, "cause": cause}
        self.datasets = {n: d for n, d in self._all.items() if folder_name(n) not in self.failures}
        for folder, name in self.groups.items():
            if not any(member in self.datasets for member in self._members[name]):
                about = {"dataset": name, "kind": "group", "step": "", "log": ""}
                self.failures[f"groups/{folder}"] = about | {"cause": "All its members failed."}
        self.groups = {f: n for f, n in self.groups.items() if f"groups/{f}" not in self.failures}
        self.nulls = {
            folder: null
            for folder, null in self.nulls.items()
            if folder not in self.failures and null[0] in self.datasets
        }

    def settings(self, wildcards: Any) -> Settings:
        return self.datasets[self._names[wildcards["dataset"]]]

    def name_of(self, folder: str) -> str:
        """That of the dataset, null recording or group in this folder of the results."""
        if folder.startswith("groups/"):
            return self.groups.get(folder.removeprefix("groups/"), folder)
        return self._null_names(folder).get("dataset") or self._names.get(folder, folder)

    def runs(self, study: str | None = None, task: str | None = None) -> list[dict[str, str]]:
        """The wildcards of each dataset and population, or of those with this study and task."""
        return [
            {"dataset": folder_name(name), "population": slug(population)}
            for name, settings in self.datasets.items()
            for population in settings["populations"]
            if study in (None, *settings["studies"]) and task in (None, settings["task"])
        ]

    def fill(
        self, patterns: Iterable[str], study: str | None = None, task: str | None = None
    ) -> list[str]:
        paths = (
            str(pattern).format(**run) for run in self.runs(study, task) for pattern in patterns
        )
        return list(dict.fromkeys(paths))

    def methods(self, wildcards: Any) -> list[str]:
        """The methods of `compare` that suit the dataset's task, and are installed."""
        return estimators.compared(self.settings(wildcards))

    @property
    def method_names(self) -> list[str]:
        defined = (name for settings in self.datasets.values() for name in settings["estimators"])
        return list(dict.fromkeys([*built_in(), *defined]))

    @property
    def imports_a_method(self) -> bool:
        return any(set(estimators.compared(d)) & set(d["estimators"]) for d in self._all.values())

    def is_imported(self, wildcards: Any) -> bool:
        return wildcards["method"] in self.settings(wildcards)["estimators"]

    def source(self, wildcards: Any) -> Settings:
        if (name := self._names[wildcards["dataset"]]) not in self._sources:
            self._sources[name] = files.source_of(name, self.datasets[name])
            if "fault" in self.datasets[name]:
                self._sources[name]["fault"] = self.datasets[name]["fault"]
        return self._sources[name]

    def downloads(self, wildcards: Any) -> list[str]:
        return files.downloads(self.source(wildcards))

    def raw_files(self, wildcards: Any) -> list[Path]:
        """A file that cannot be reached is for its own job to report, not for the plan."""
        with suppress(OSError):
            return files.raw_files(self.source(wildcards))
        return []

    def download(self, wildcards: Any) -> Settings:
        path = f"downloads/{wildcards['dataset']}/{wildcards['file']}"
        entry = next(
            e for e in files.entries(self.source(wildcards)) if e["path"] == path and "url" in e
        )
        return {
            "step": "spikefold.studies.download.fetch_file",
            "names": {"dataset": self._names[wildcards["dataset"]], "file": files.file_name(entry)},
            "settings": {"url": entry["url"], "sha256": entry["sha256"]},
        }

    def step(self, function: str, *keys: str, **labels: str) -> Callable[[Any], Settings]:
        """The `params` of a rule that calls `spikefold.<function>`.

        The job gets only the settings named by the dotted `keys`, so only those rerun it.
        A key of a method, or one whose value names a method, brings that method's settings
        and code with it. "{method}" stands for the wildcard.
        """

        def params(wildcards: Any) -> Settings:
            names = dict(wildcards.items())
            full = {**self.settings(names), "source": self.source(names)}
            full["origin"] = files.activity_entry(full["source"]).get("path", "")
            if "left_out" in keys:
                full["left_out"] = estimators.left_out(full)
            if "stamps" in keys:
                full["stamps"] = {}
                with suppress(OSError):
                    full["stamps"] = files.stamps(full["source"])
            names |= self._null_names(names["dataset"]) or {
                "dataset": self._names[names["dataset"]]
            }
            if "population" in names:
                names["population"] = {slug(p): p for p in full["populations"]}[names["population"]]
            settings, modules = _pick(full, [key.format(**names) for key in keys])
            names["simulated"] = "simulate" in full
            if is_imaged(full):
                names["imaged"] = True
            return describe(function, names | labels, settings, *modules)

        return params

    def _null_names(self, folder: str) -> dict[str, str]:
        if folder not in self.nulls:
            return {}
        name, kind, number = self.nulls[folder]
        return {"dataset": f"{name} ({kind} {number})", "null": kind}

    def of_nulls(self, paths: Iterable[str]) -> dict[str, list[str]]:
        """By null recording: those of `paths` that are its dataset's, moved into its folder."""
        by_folder: dict[str, list[str]] = {}
        for path in paths:
            _, folder, rest = path.split("/", 2)
            by_folder.setdefault(folder, []).append(rest)
        return {
            folder: [f"results/{folder}/{rest}" for rest in by_folder.get(folder_name(name), [])]
            for folder, (name, *_) in self.nulls.items()
        }

    def members(self, wildcards: Any) -> list[str]:
        listed = self._members[self.groups[wildcards["group"]]]
        return [name for name in listed if name in self.datasets]

    def groups_with(self, study: str) -> list[str]:
        """The folders of the groups in which every member has this study."""
        return [
            folder
            for folder, name in self.groups.items()
            if all(study in self._all[member]["studies"] for member in self._members[name])
        ]

    def group_step(self, function: str, *keys: str) -> Callable[[Any], Settings]:
        """As `step`, for a group. It takes the settings at the top of the config.

        The key "group" brings the group's own entry, and its members that have failed.
        """

        def params(wildcards: Any) -> Settings:
            name, members = self.groups[wildcards["group"]], self.members(wildcards)
            entry = self.config["groups"][name]
            by = compared_by(entry)
            about = {m: describe_member(m, self._all[m], by) for m in self._members[name]}
            written = self.config["datasets"]
            by_hand = [member for member in members if member in written]
            analysed = {member: self._all[member] for member in members}
            group = {
                "by": list(map(key_of, by)),
                "metrics": entry.get("metrics", []),
                "methods": entry.get("methods", []),
                "failed": [about[m] for m in about if m not in self.datasets],
                "assumed_animals": [m for m in by_hand if "subject" not in written[m]],
                "repeated": same_recordings(analysed),
                "changing_traits": changing_traits(analysed),
                "has_geometry": wildcards["group"] in self.groups_with("geometry"),
            }
            settings = _pick(shared_settings(self.config) | {"group": group}, list(keys))[0]
            settings["by"] = key_of(by[0])
            settings["members"] = [about[member] for member in members]
            simulated = "simulate" in self.datasets[members[0]]
            return describe(function, {"dataset": name, "simulated": simulated}, settings)

        return params

    def report(self, function: str, figures: list[str]) -> Settings:
        """The report is told everything but the mirror, and follows its templates and captions."""
        config = {key: value for key, value in self.config.items() if key != "mirror"}
        texts = b"".join(
            path.read_bytes() for path in sorted((ROOT / "workflow/report").rglob("*.*"))
        )
        settings = {"config": config, "datasets": self.datasets, "texts": zlib.crc32(texts)}
        settings["imaged"] = [name for name, entry in self.datasets.items() if is_imaged(entry)]
        settings["compared"] = {n: estimators.compared(d) for n, d in self.datasets.items()}
        settings["figures"] = [path for path in figures if path.endswith(".png")]
        settings["formats"] = self.formats
        settings["groups"] = {n: self.members({"group": f}) for f, n in self.groups.items()}
        return describe(function, {}, settings)

    def calibration(self, function: str, *keys: str) -> Callable[[Any], Settings]:
        available = shared_settings(self.config) | {"mirror": self.config.get("mirror")}
        settings = _pick(available, list(keys))[0]
        names = {"dataset": "calibration", "study": "calibration", "simulated": True}
        return lambda wildcards: describe(
            function, names | dict(wildcards.items()), settings, *STEPS
        )

    def threads(self, wildcards: Any) -> int:
        return self.settings(wildcards)["threads"]


def describe(function: str, names: Settings, settings: Settings, *modules: str) -> Settings:
    step = f"spikefold.{function}"
    code = fingerprint(step.rpartition(".")[0], "spikefold.pipeline.job", *modules)
    return {"step": step, "code": code, "names": names, "settings": settings}


def _pick(full: Settings, keys: list[str]) -> tuple[Settings, list[str]]:
    picked: Settings = {}
    modules = []
    for key in keys:
        section, _, name = key.partition(".")
        if entry := full.get("estimators", {}).get(section):
            source = estimators.source_hash(entry["class"])
            picked["estimators"] = {section: {**entry, "source": source}}
            continue
        if name:
            picked.setdefault(section, {})[name] = full[section][name]
        else:
            picked[section] = full[section]
        method = full[section][name] if name == "method" else section
        if method in built_in():
            picked[method] = full[method]
            modules.append(f"spikefold.methods.{method}")
    if "simulate" in picked.get("source", {}):
        modules.append(f"spikefold.simulate.{picked['source']['simulate']['kind']}")
    if "published" in picked.get("source", {}):
        modules.append(f"spikefold.io.published.{picked['source']['published']['layout']}")
    return picked, modules


def request(
    base: int, per_megabyte: float, files: Callable[[Any], Any] | None = None
) -> Callable[..., int]:
    """A resource that grows with the unpacked size of a job's inputs, and doubles on a retry."""

    def amount(wildcards: Any, input: Any, attempt: int) -> int:
        size = sum(_unpacked(str(name)) for name in (files(wildcards) if files else input))
        return round((base + per_megabyte * size / 1e6) * 2 ** (attempt - 1))

    # Snakemake asks for the signature anew in every job.
    amount.__signature__ = inspect.signature(amount)  # type: ignore[attr-defined]
    return amount


def _unpacked(path: str) -> int:
    if not os.path.isfile(path):  # noqa: PTH113 (a third of the time, and it never raises)
        return 0
    if path.endswith(".npz"):
        # The job will say what is wrong with a damaged one.
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    return Path(path).stat().st_size
