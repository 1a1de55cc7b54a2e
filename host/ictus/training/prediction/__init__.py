"""The optional output that warns of a seizure minutes ahead."""
