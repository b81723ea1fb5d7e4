"""The command line. It parses, calls one library function, and prints."""
