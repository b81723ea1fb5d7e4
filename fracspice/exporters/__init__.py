"""A circuit as files for other tools: netlists, boards, bills of materials and drawings."""
