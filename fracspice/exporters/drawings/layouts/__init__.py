"""Where the parts of each kind of block go on a sheet."""
