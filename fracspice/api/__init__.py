"""One function per command: it checks the input, runs the work, writes the files and returns a typed result."""
