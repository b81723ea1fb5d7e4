"""One module per command, each with a function `command`. Heavy imports stay inside it, to keep `--help` quick."""
