"""From a source's files to its rows, with their fields mapped and typed."""
