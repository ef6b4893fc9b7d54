"""Pin requirements.txt from pyproject.toml, then each file in envs/ to the same versions."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMPILE = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate"]


def pins(*arguments: str) -> list[str]:
    command = [*COMPILE, "--universal", "--python-version", "3.11", *arguments]
    return subprocess.check_output(command, cwd=ROOT, text=True).splitlines()


def main() -> None:
    # With an output file, uv keeps the pins that still fit.
    pins("pyproject.toml", "--extra=cluster", "--extra=dev", "--output-file", "requirements.txt")
    groups = tomllib.loads((ROOT / "pyproject.toml").read_text())["dependency-groups"]
    for name in set(groups) - {"core"}:
        lines = ["# Written by `make lock`.", "channels:", "  - conda-forge", "  - nodefaults"]
        lines += ["dependencies:", "  - python=3.11", "  - pip", "  - pip:"]
        lines += [f'      - "{pin}"' for pin in pins("--group", name, "-c", "requirements.txt")]
        (ROOT / "envs" / f"{name}.yaml").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
