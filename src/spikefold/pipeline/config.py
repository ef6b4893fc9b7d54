"""From what the user wrote to the full settings of each dataset."""

import re
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml

from spikefold.errors import InputError
from spikefold.pipeline import estimators, files, schema
from spikefold.pipeline.groups import members_of, same_recordings
from spikefold.pipeline.paths import RESERVED, ROOT, folder_name
from spikefold.pipeline.sessions import Sessions, entry_of, find_sessions, settle_stars

Settings = dict[str, Any]

STUDY_TASKS = {
    "compare": ("head_direction", "open_field", "sweep", "choice_maze", "linear_track", "other"),
    "attractor": ("head_direction",),
    "replay": ("linear_track", "choice_maze"),
    "variability": ("open_field", "sweep"),
    "geometry": ("choice_maze", "open_field"),
    "trials": ("trials",),
    "controls": (),
}
SOURCES = ("simulate", "published", "spikes", "traces")
LABELS = ("subject", "condition", "attributes", "citation")
IMAGING_READERS = ("calcium", "circular_track", "sheintuch")


def merged(base: Settings, override: Settings) -> Settings:
    result = deepcopy(base)
    for key, value in override.items():
        nested = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], value) if nested else deepcopy(value)
    return result


def read_config(path: Path) -> Settings:
    """The file's keys. What YAML would silently read as something else is refused."""
    try:
        raw = path.read_bytes()
        _check_node(yaml.compose(raw, yaml.SafeLoader), path, set())
        config = yaml.safe_load(raw) or {}
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    except yaml.reader.ReaderError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<byte string>", ', "at ").split())
        raise InputError(
            f"{path} is not valid YAML: {cause}. Indent with spaces, and use plain quotes."
        ) from None
    if not isinstance(config, dict):
        raise InputError(f"{path} holds no keys. Begin it with `datasets:`.")
    return config


def _check_node(node: yaml.Node | None, path: Path, seen: set[int]) -> None:
    if node is None or id(node) in seen:
        return
    seen.add(id(node))
    where = f"{path}, line {node.start_mark.line + 1}"
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith((":int", ":float")) and re.match(r"[-+]?0\d+$|.*[:_]", node.value):
            raise InputError(
                f"{where}: YAML would read {node.value} as another number. Write it plainly, or in"
                " quotes if it is a name."
            )
        if node.value.lower().lstrip("+-") in (".nan", ".inf") or (
            node.style is None and node.value[:1] in tuple("“”‘’„")
        ):
            raise InputError(
                f"{where}: {node.value} cannot be used. Give a finite number, or plain quotes."
            )
        return
    keys = [key.value for key, _ in node.value] if isinstance(node, yaml.MappingNode) else []
    if repeated := [key for key in keys if keys.count(key) > 1 and key != "<<"]:
        raise InputError(
            f"{where}: the block has '{repeated[0]}' twice, and one would be lost. Merge them."
        )
    for child in node.value:
        for part in child if isinstance(child, tuple) else [child]:
            _check_node(part, path, seen)


def with_base(given: Settings, is_module: bool = False) -> Settings:
    """`given` on top of config/config.yaml, whose datasets and groups it replaces if it has any.

    The working folder's file belongs to the importing workflow if this one is a module.
    """
    path = Path("config/config.yaml")
    base = read_config(path if path.is_file() and not is_module else ROOT / path)
    if "datasets" in given:
        base = {key: value for key, value in base.items() if key not in ("datasets", "groups")}
    return merged(base, given)


def resolve(
    config: Settings, origin: str = "the config", sessions: Sessions | None = None
) -> dict[str, Settings]:
    """Each dataset's entry with every setting filled in, or an error that lists all faults.

    An entry with a pattern or a sample sheet gives a dataset for each of its `sessions`, which
    are looked for unless given.
    """
    sessions = find_sessions(config) if sessions is None else sessions
    config, broken = _expanded(config, sessions)
    faults = schema.complaints(config) or _conflicts(config)
    _refuse(faults, origin, sessions)
    of_entries = {name for rows in sessions.values() for name in rows}
    datasets = {}
    for name, entry in config["datasets"].items():
        task = entry["task"]
        settings = shared_settings(config, task, entry)
        suited = [study for study, tasks in STUDY_TASKS.items() if task in tasks]
        if is_imaged(entry) and "replay" in suited:
            suited.remove("replay")
        settings.setdefault("studies", suited)
        defined = files.activity_entry(entry).get("populations")
        settings.setdefault("populations", list(defined) if isinstance(defined, dict) else ["all"])
        # Sessions of one entry are likely to share animals, so none is made up for them.
        settings.setdefault("subject", "" if name in of_entries else name)
        if name in broken:
            settings["fault"] = broken[name]
        datasets[name] = settings
        faults += [f"datasets.{name}: {fault}" for fault in estimators.faults(settings)]
    for entry_name, names in sessions.items():
        copies = _copies({name: datasets[name] for name in names})
        faults += [f"datasets.{entry_name}: {fault}" for fault in copies[:1]]
    for group, entry in config.get("groups", {}).items():
        try:
            members_of(entry, datasets, sessions)
        except InputError as error:
            faults.append(f"groups.{group}: {error}")
        if group in datasets:
            faults.append(f"groups.{group}: a dataset has the same name. Choose another.")
    _refuse(faults, origin, sessions)
    return datasets


def _copies(sessions: dict[str, Settings]) -> list[str]:
    """One recording may be analysed in two ways, but it is not two animals or two sessions."""
    faults = []
    for first, *others in same_recordings(sessions):
        for other in others:
            a, b = sessions[first], sessions[other]
            differences = {key for key in (*a, *b) if a.get(key) != b.get(key)}
            if "subject" in differences or differences <= set(LABELS):
                faults.append(
                    f"{first} and {other} are one recording: the same file, epochs and units."
                    " Correct the sheet, put a placeholder such as {session} in the path, or give"
                    " each its own `epochs`."
                )
    return faults


def _expanded(config: Settings, sessions: Sessions) -> tuple[Settings, dict[str, str]]:
    """With a dataset for each session, and the faults of those whose files cannot be told."""
    if not sessions:
        return config, {}
    datasets, broken = {}, {}
    for entry_name, entry in config["datasets"].items():
        if entry_name not in sessions:
            datasets[entry_name] = entry
        for name, session in sessions.get(entry_name, {}).items():
            if name in datasets or name in config["datasets"]:
                raise InputError(
                    f"datasets.{entry_name}: its session '{name}' has the name of another dataset."
                    " Set `sessions.name`."
                )
            datasets[name] = merged(*entry_of(entry, name, sessions[entry_name]))
            if fault := settle_stars(datasets[name], session):
                broken[name] = fault
    return config | {"datasets": datasets}, broken


def shared_settings(
    config: Settings, task: str = "other", entry: Settings | None = None
) -> Settings:
    """The defaults, under the config's top level, under a dataset's `entry`."""
    shared = {key: config[key] for key in schema.settings_schema()["properties"] if key in config}
    given = merged(shared, entry or {})
    effort = given.get("effort", "quick")
    defaults = schema.defaults(schema.settings_schema(), task, effort, is_imaged(given))
    # An estimator is defined to be compared, unless the methods are listed.
    defaults["compare"]["methods"] += list(given.get("estimators", {}))
    return merged(defaults, given)


def figure_formats(config: Settings) -> list[str]:
    default = schema.config_schema()["properties"]["figures"]["properties"]["formats"]["default"]
    return config.get("figures", {}).get("formats", default)


def is_imaged(entry: Settings) -> bool:
    """Whether a dataset's cells are calcium traces, as far as its entry tells."""
    reader = entry.get("simulate", {}).get("kind") or entry.get("published", {}).get("layout")
    return "traces" in entry or reader in IMAGING_READERS


def _refuse(faults: list[str], origin: str, sessions: Sessions) -> None:
    """A fault that all sessions of an entry share is the entry's, and is named once."""
    for entry_name, rows in sessions.items():
        first = f"datasets.{next(iter(rows))}"
        for tail in [fault.removeprefix(first) for fault in faults if fault.startswith(first)]:
            if (shared := {f"datasets.{name}{tail}" for name in rows}) <= set(faults):
                faults = [fault for fault in faults if fault not in shared]
                faults.append(f"datasets.{entry_name}{tail}")
    if faults:
        raise InputError("\n  ".join([f"{origin} cannot be used:", *faults]))


def _conflicts(config: Settings) -> list[str]:
    faults, folders = [], set()
    for name, entry in config["datasets"].items():
        folder = folder_name(name).casefold()
        if folder in RESERVED or folder in folders or len(folder.encode()) > 200:
            faults.append(f"datasets.{name}: the name is taken or too long. Choose another.")
        folders.add(folder)
        if sum(source in entry for source in SOURCES) != 1:
            faults.append(f"datasets.{name}: give exactly one of {', '.join(SOURCES)}.")
        elif not files.activity_entry(entry) and (
            extra := set(entry) & set(files.SOURCE_KEYS) - set(SOURCES)
        ):
            faults.append(f"datasets.{name}: {min(extra)} needs `spikes` or `traces`. Remove it.")
        for block in files.entries({key: entry.get(key) for key in files.SOURCE_KEYS}):
            shared = (
                block is not files.activity_entry(entry)
                and block.get("format") == files.activity_entry(entry).get("format") == "nwb"
            )
            if ("path" in block) + ("url" in block) not in ((0, 1) if shared else (1,)):
                faults.append(f"datasets.{name}: give each file either a path or a url.")
            elif "url" in block and block.get("format") in ("phy", "neuroscope"):
                faults.append(
                    f"datasets.{name}: a url is one file, and {block['format']} needs a folder."
                    " Give its path."
                )
        fetched = {
            (files.file_name(b), b["sha256"].lower()) for b in files.entries(entry) if "url" in b
        }
        if len(dict(fetched)) < len(fetched) or "" in dict(fetched):
            faults.append(
                f"datasets.{name}: two addresses end alike, or in no name. Name each with `file`."
            )
        if "simulate" in entry and not name.startswith("sim_"):
            faults.append(f"datasets.{name}: it is simulated. Begin its name with sim_.")
        for study in entry.get("studies", []):
            if study == "controls":
                if entry.get("simulate", {}).get("kind") != "grid_cells":
                    faults.append(
                        f"datasets.{name}: controls needs `simulate: {{kind: grid_cells}}`."
                    )
            elif entry["task"] not in STUDY_TASKS[study]:
                faults.append(
                    f"datasets.{name}: the {study} study needs a task among "
                    f"{', '.join(STUDY_TASKS[study])}. Change the task or remove the study."
                )
    return faults
