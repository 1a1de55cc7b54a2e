"""Carries out the state machine's effects, and reports back. No rule is decided here.

Each worker has a thread of its own, so one that waits for a disk or a network holds up no other.
"""
