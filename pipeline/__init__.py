"""The steps from exports to report, as plain functions. Nothing here imports Dagster."""
