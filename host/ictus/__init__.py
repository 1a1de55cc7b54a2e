"""Ictus: an open seizure alarm for EEG wearables."""
