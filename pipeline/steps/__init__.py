"""One component's work, step by step: settings and tables in, statistics, tables out."""
