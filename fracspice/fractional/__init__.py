"""Fractional capacitors: the ideal element, RC ladders that stand in for it, and fits to measurements."""
