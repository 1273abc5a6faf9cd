"""The steps on how long parts last."""
