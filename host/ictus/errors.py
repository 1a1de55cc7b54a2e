"""The errors that Ictus reports to its users."""


class IctusError(Exception):
    """Bad input or a failed step. The message is one line: the cause, then the remedy.

    It names an argument as `rate=`, in backticks. The command line prints that as --rate.
    """


class ModelError(IctusError):
    """A model file is damaged, too new or not a model."""


class DeviceError(IctusError):
    """A board cannot be reached, or refused or failed a request."""


class BusyError(DeviceError):
    """Another program has the wearable, and that is most likely another monitor."""
