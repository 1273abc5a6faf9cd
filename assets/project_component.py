"""The project as a Dagster Component, for `defs.yaml`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import dagster as dg

from partlife.assets.build import dagster_definitions

_FOLDER = dg.Resolver(
    lambda context, text: context.resolve_source_relative_path(
        str(Path(context.resolve_value(text, as_type=str)).expanduser())
    ),
    model_field_type=str,
    description="The folder that holds partlife.toml, relative to this file.",
)
_KEY_PREFIX = dg.Resolver.default(description="Goes before every key and name, as `plants/north`.")
_DEPS = dg.Resolver.default(description="The keys of the assets that write the exports.")


@dataclass
class PartlifeProjectComponent(dg.Component, dg.Resolvable):
    """A partlife project: survival models, premature replacements and spares from maintenance logs.

    The attributes are the arguments of `dagster_definitions`. In `defs.yaml`, `folder` is relative
    to that file, and a key is written as `erp/work_orders`.
    """

    folder: Annotated[Path, _FOLDER]
    key_prefix: Annotated[str | None, _KEY_PREFIX] = None
    deps: Annotated[Sequence[str] | None, _DEPS] = None

    @classmethod
    def get_spec(cls) -> dg.ComponentTypeSpec:
        return dg.ComponentTypeSpec(description=cls.__doc__, tags=["partlife", "reliability"])

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        deps = [dg.AssetKey.from_user_string(key) for key in self.deps or ()]
        return dagster_definitions(self.folder, key_prefix=self.key_prefix, deps=deps)
