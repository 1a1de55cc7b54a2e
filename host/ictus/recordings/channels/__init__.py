"""Turns a file's signals into the detector's: labels, units, derivations and sample rate."""
