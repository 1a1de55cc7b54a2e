"""Variations of recorded EEG, and generated artefacts, interference and seizures, to train on."""
