"""A KiCad project, in the file formats of KiCad 6. Writing one needs no KiCad."""
