"""The public functions, which `partlife` exports by name."""
