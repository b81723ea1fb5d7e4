"""A circuit of the user's own against their own model, or against its stored features."""
