"""Jobs that take several steps: verify, sweep, tune."""
