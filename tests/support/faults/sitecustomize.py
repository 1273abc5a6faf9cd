"""Makes a refresh fail in whichever process runs it, when this folder is on PYTHONPATH.

PARTLIFE_TEST_FAULTS names a JSON file. Its keys are components, "read" or "publish", and its
values "raise", "die", "die once" or "hang" (once).
"""

import json
import os
import signal
import sys
import time
from importlib.machinery import PathFinder
from pathlib import Path


def _strike(name):
    plan = Path(os.environ["PARTLIFE_TEST_FAULTS"])
    fault = json.loads(plan.read_text()).get(name) if plan.exists() else None
    if fault:
        with plan.with_suffix(".log").open("a") as log:
            print(os.getpid(), file=log)
    if fault in ("hang", "die once"):
        plan.unlink()
    if fault == "raise":
        raise RuntimeError("an injected fault")
    if fault in ("die", "die once"):
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "hang":
        time.sleep(600)


def _wrap(holder, attribute, name_of):
    function = getattr(holder, attribute)

    def faulty(*arguments):
        _strike(name_of(*arguments))
        return function(*arguments)

    setattr(holder, attribute, faulty)


def _component(work, step):
    return work.wanted.name if step.name == "parametric_fits" else None


_HOOKS = {
    "component": lambda module: _wrap(module.ComponentWork, "_compute", _component),
    "fleet": lambda module: _wrap(module, "refresh_records", lambda *_: "read"),
    "publish": lambda module: _wrap(module, "publish_warehouse", lambda _: "publish"),
}


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        package, _, last = name.rpartition(".")
        if package != "partlife.pipeline.refresh" or last not in _HOOKS:
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_wrap(module):
            load(module)
            _HOOKS[last](module)

        spec.loader.exec_module = load_and_wrap
        return spec


sys.meta_path.insert(0, _Finder)
