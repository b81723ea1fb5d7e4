"""Measures of traces and spike trains, as functions of plain arrays."""
