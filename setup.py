"""Installs the top-level `pipeline` and `assets` inside `partlife`, the one import name we own.

The links of the same names in `partlife/` tell mypy and editors the same. Building does not
need them, since a checkout on Windows may not have links.
"""

from setuptools import find_packages, setup

INNER = ("pipeline", "assets")
inner = find_packages(include=[f"{name}*" for name in INNER])

setup(
    packages=sorted({*find_packages(include=["partlife*"]), *(f"partlife.{n}" for n in inner)}),
    package_dir={"partlife": "partlife", **{f"partlife.{name}": name for name in INNER}},
    # For deployments that load `-m assets.definitions`. Nothing in partlife imports it so.
    py_modules=["assets.definitions"],
)
