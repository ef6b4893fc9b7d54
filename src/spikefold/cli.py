"""The `spikefold` command: look at a file, start a project, or run the workflow."""

import argparse
import io
import json
import shutil
import sys
from contextlib import redirect_stderr
from dataclasses import asdict
from pathlib import Path

import yaml

from spikefold import __version__
from spikefold.errors import InputError
from spikefold.pipeline.config import read_config
from spikefold.pipeline.paths import ROOT

OWN_OUTPUT = "--snakemake-output"


def inspect(path: Path, as_json: bool) -> None:
    from spikefold.io.survey import survey

    found = survey(path)
    if as_json:
        print(json.dumps(asdict(found), indent=2))
        return
    counts = {"units": found.units, "spikes": found.spikes}
    lines = [
        f"{path}: {found.kind}",
        *(f"  {k}: {v}" for k, v in (counts | found.facts).items() if v is not None),
        *found.needs,
    ]
    print("\n".join(f"# {part}" for line in lines for part in line.splitlines()))
    if found.entry:
        entry = (
            {"datasets": {"my_recording": {"task": "other"} | found.entry}}
            if "spikes" in found.entry or "traces" in found.entry
            else found.entry
        )
        print(
            yaml.safe_dump(
                entry, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200
            ),
            end="",
        )


def init() -> None:
    target = Path("config/config.yaml")
    if target.exists():
        raise InputError(f"{target} exists already. Edit it, or move it away first.")
    target.parent.mkdir(exist_ok=True)
    shutil.copyfile(ROOT / "config" / "template.yaml", target)
    print(f"Wrote {target}. Edit it, then: spikefold run --cores all")


def run(arguments: list[str]) -> None:
    """Become Snakemake. A profile's name may be one of those that come with the workflow."""
    for place, word in enumerate(arguments[1:], 1):
        shipped = ROOT / "workflow" / "profiles" / word
        if arguments[place - 1] == "--profile" and not Path(word).exists() and shipped.is_dir():
            arguments[place] = str(shipped)
        if arguments[place - 1] in ("--configfile", "--configfiles"):
            read_config(Path(word))  # Snakemake's own complaints name no cause
    from snakemake import cli

    passed_on = [word for word in arguments if word != OWN_OUTPUT]
    sys.argv = ["snakemake", "--snakefile", str(ROOT / "Snakefile"), *passed_on]
    if passed_on == arguments and not {"-h", "--help", "-v", "--version"} & set(arguments):
        try:
            with redirect_stderr(io.StringIO()):  # it lists the profiles that it reads
                parser, given = cli.parse_args(None)
        except (Exception, SystemExit):
            cli.main()  # which fails again, aloud
        given.logger = given.logger or ["spikefold"]
        sys.exit(0 if cli.args_to_api(given, parser) else 1)
    cli.main()


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="spikefold", description="From spikes to neural manifolds."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    looking = commands.add_parser(
        "inspect", help="say what a file or folder holds, with a config entry"
    )
    looking.add_argument("path", type=Path)
    looking.add_argument("--json", action="store_true", help="print JSON")
    commands.add_parser("init", help="write config/config.yaml in this folder")
    commands.add_parser(
        "run",
        help=f"run the workflow; {OWN_OUTPUT} shows all that Snakemake prints, and further"
        " arguments go to Snakemake",
    )
    try:
        if sys.argv[1:2] == ["run"]:
            run(sys.argv[2:])
        given = parser.parse_args()
        if given.command == "init":
            init()
        else:
            inspect(given.path, given.json)
    except InputError as error:
        sys.exit(f"spikefold: {error}")
