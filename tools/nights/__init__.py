"""Whole nights of the monitor's rules on a stepped clock, against the firmware's own logic.

| File | Holds |
|---|---|
| wearable | The firmware's alerts and event log, with a detector that does as it is told |
| surroundings | The link, the disk and the notification services, each of which can fail |
| night | The clock, and the loop that joins those to the monitor's state machine |
| incidents | What goes wrong in a night, drawn from its seed |
| referee | What must hold at every step |
"""
