"""Float references, written from the formulas: they say what is right."""
