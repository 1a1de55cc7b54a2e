"""Counting catches and false alarms, and choosing a threshold by them."""
