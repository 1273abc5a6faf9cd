"""Installs the top-level `pipeline` and `assets` inside `partlife`, the one import name we own.

The links of the same names in `partlife/` tell mypy and editors the same. Building does not
need them, since a checkout on Windows may not have links.
"""

from setuptools import find_namespace_packages, find_packages, setup
from setuptools.command.build_py import build_py

INNER = ("pipeline", "assets")
inner = find_namespace_packages(include=[f"{name}*" for name in INNER])


class WithoutTopLevelInit(build_py):
    """An installed `assets/__init__.py` would hide a user's own `assets` folder that has none."""

    def find_modules(self):
        return [module for module in super().find_modules() if module[1] != "__init__"]


setup(
    packages=sorted({*find_packages(include=["partlife*"]), *(f"partlife.{n}" for n in inner)}),
    package_dir={"partlife": "partlife", **{f"partlife.{name}": name for name in INNER}},
    # For deployments that load `-m assets.definitions`. Nothing in partlife imports it so.
    py_modules=["assets.definitions"],
    cmdclass={"build_py": WithoutTopLevelInit},
)
