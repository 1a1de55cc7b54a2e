"""Holding each kernel to both references on a user's own EEG, on the host or on a board."""

from ictus.verification.running import Finding, Verification, verify

__all__ = ["Finding", "Verification", "verify"]
