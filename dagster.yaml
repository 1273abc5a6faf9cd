# Dagster's instance settings. `dagster dev` reads the copy at the top of the checkout;
# partlife's commands write one into the project's state, adjusted by [operations].
telemetry:
  enabled: false
nux:
  enabled: false

concurrency:
  runs:
    max_concurrent_runs: 2

run_coordinator:
  module: dagster.core.run_coordinator
  class: QueuedRunCoordinator
  config:
    dequeue_interval_seconds: 1

run_monitoring:
  enabled: true
  poll_interval_seconds: 30
  start_timeout_seconds: 600
  max_runtime_seconds: 7200

# Keeps Dagster's own events off the console. The UI has them all, and every line from INFO up.
python_logs:
  python_log_level: INFO

# Steps print nothing, and capturing their output costs two processes a run.
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days:
      skipped: 1
      failure: 30
      success: 30
