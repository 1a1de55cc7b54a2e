"""A simulated board for the firmware to run on: clock, pins, ADS1299, flash and REPL."""
