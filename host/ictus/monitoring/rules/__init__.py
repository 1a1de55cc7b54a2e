"""Every rule of the monitor, as one state machine that does no I/O.

`Machine.handle` takes an input and the time, and returns effects. Nothing in this package reads a
clock, or uses a thread, a socket or a database, so whole nights can be simulated in milliseconds.

Two words are used throughout. A *call* is an event that needs a person's answer: an alarm, an
emergency, or an alarm that was not seen to end. A *draft* is the notice that a recipient would get
if it were sent now.

| File | Decides |
|---|---|
| messages | Nothing: it lists the inputs and effects |
| machine | Which part gets each input, and what the snapshot shows |
| journal | When an event is stored and announced |
| wearable | Which of the wearable's events are new, and which its status implies |
| seizures | Whether a seizure goes on, and what awaits an answer |
| faults | Which faults are active, and whether a mute covers them |
| drafts | What a notice would say now |
| notices | Who is sent what, and when |
"""
