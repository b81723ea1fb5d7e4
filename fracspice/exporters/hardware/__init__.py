"""The circuit as parts that can be bought: their values, packages and ratings."""
