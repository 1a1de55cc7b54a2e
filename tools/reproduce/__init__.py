"""Reruns the five papers' experiments and writes docs/claims.md."""
