"""The Celery application that `partlife worker` serves."""

import os

from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_execute_job_task

_redis = os.environ["PARTLIFE_REDIS_URL"]
app = make_app({"broker": _redis, "backend": _redis})
# A run that a busy worker had reserved would be lost with that worker.
app.conf.worker_disable_prefetch = True
app.conf.worker_prefetch_multiplier = 1
create_execute_job_task(app)
