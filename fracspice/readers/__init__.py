"""Users' data files: tables, impedance spectra, traces and simulators' raw files."""
