"""In your own Dagster deployment.

These two take a project's folder: see [Deployment](deployment.md).
"""

from partlife.assets.build import dagster_definitions
from partlife.assets.project_component import PartlifeProjectComponent

__all__ = ["PartlifeProjectComponent", "dagster_definitions"]
