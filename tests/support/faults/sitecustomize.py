"""Makes a component's step fail in whichever process runs it, when this folder is on PYTHONPATH.

PARTLIFE_TEST_FAULTS names a JSON file of component to fault: "raise", "die", or "hang" (once).
"""

import json
import os
import signal
import sys
import time
from importlib.machinery import PathFinder
from pathlib import Path


def _with_faults(compute):
    def faulty(work, step):
        plan = Path(os.environ["PARTLIFE_TEST_FAULTS"])
        faults = json.loads(plan.read_text()) if plan.exists() else {}
        fault = faults.get(work.wanted.name) if step.name == "parametric_fits" else None
        if fault:
            with plan.with_suffix(".log").open("a") as log:
                print(os.getpid(), file=log)
        if fault == "raise":
            raise RuntimeError("an injected fault")
        if fault == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == "hang":
            plan.unlink()
            time.sleep(600)
        return compute(work, step)

    return faulty


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        if name != "partlife.pipeline.refresh.component":
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_wrap(module):
            load(module)
            module.ComponentWork._compute = _with_faults(module.ComponentWork._compute)

        spec.loader.exec_module = load_and_wrap
        return spec


sys.meta_path.insert(0, _Finder)
