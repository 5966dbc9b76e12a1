"""Prints the packages that the benchmarks need, so that make installs them without a rebuild."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    print(*(r for r in project["optional-dependencies"]["benchmark"] if "phyloduck" not in r))
