"""Self-contained HTML documents, in which every plain string is escaped."""
