# Added to dagster.yaml when [operations] has launcher = "celery". Secrets stay in the environment.
storage:
  postgres:
    postgres_url:
      env: PARTLIFE_POSTGRES_URL

run_launcher:
  module: dagster_celery.launcher
  class: CeleryRunLauncher
  config:
    broker:
      env: PARTLIFE_REDIS_URL
    backend:
      env: PARTLIFE_REDIS_URL
