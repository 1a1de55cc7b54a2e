"""Reruns the five papers' experiments and writes their claims into docs/results/papers.md."""
