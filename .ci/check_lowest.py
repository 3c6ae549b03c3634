"""Install the lowest versions that pyproject.toml allows, and run the main jobs with them."""

import json
import os
import subprocess
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

checkout = Path(__file__).resolve().parents[1]
floors = tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]

with TemporaryDirectory() as scratch:
    scripts = Path(scratch, "venv", "Scripts" if os.name == "nt" else "bin")
    venv.create(scripts.parent, with_pip=True)
    pins = [floor.replace(">=", "==") for floor in floors]
    subprocess.run(
        [scripts / "python", "-m", "pip", "--quiet", "install", checkout, *pins], check=True
    )
    for arguments in (
        "run bazzi --engine optuna --evaluations 300",
        "plot studies/bazzi",
        "build studies/bazzi --length 600 --out code.alist",
        "convert code.alist --out code.mat",
        "simulate code.mat --ebn0 1,3 --frames 1e3",
    ):
        subprocess.run([scripts / "designer", *arguments.split()], cwd=scratch, check=True)
    design = json.loads(Path(scratch, "studies/bazzi/design.json").read_text())
    assert design["threshold"] > 0.392448
