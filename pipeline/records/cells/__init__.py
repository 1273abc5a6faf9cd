"""Single cells, a column at a time: text, dates and numbers."""
