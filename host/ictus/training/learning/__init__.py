"""Fitting the network: its examples, batches, loss and optimiser, and what adapting rehearses."""
