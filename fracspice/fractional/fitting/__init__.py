"""Circuit models fitted to measured spectra and charge curves."""
