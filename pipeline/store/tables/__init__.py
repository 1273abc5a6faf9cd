"""Every warehouse table, declared once."""
