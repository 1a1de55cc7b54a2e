"""Alarms and faults: how they sound, how they are answered, and what is kept of them."""
