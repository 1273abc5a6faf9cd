"""A project's components, as the steps are given them."""

from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.records.read import read_records
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.steps.step import Component
from partlife.pipeline.store.tables.fleet import SOURCE


def components_of(folder, **overrides):
    settings = load_settings(folder).model_copy(update=overrides)
    records = read_records(folder, settings)
    lifetimes = build_lifetimes(records, settings)
    frame = lifetimes.table.drop_columns([column.name for column in SOURCE]).to_pandas()
    return {
        name: Component(
            name,
            lives.reset_index(drop=True),
            settings.for_component(name),
            as_of=records.as_of,
            resolution=lifetimes.resolution,
        )
        for name, lives in frame.groupby("component")
    }
