"""What the calendar does to a whole fleet's hazard: seasons, drift, shocks, campaigns and gaps."""
