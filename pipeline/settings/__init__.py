"""The project file, partlife.toml."""
