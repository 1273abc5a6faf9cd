"""Speed and accuracy, measured beside the peers in one run."""
