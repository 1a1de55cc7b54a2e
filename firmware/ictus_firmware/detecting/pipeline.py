"""A model with its state, in whichever native module runs models of its format."""

_VERSION_AT = 4  # In a model file.
# A native module stays in memory until the next reset, so each is imported only when it is needed.
_MODULE_BY_VERSION = {3: "ictus_native_papers", 5: "ictus_native_papers"}


def _module_name(model: bytearray) -> str:
    """`ictus_native` runs the detector, and reports what is wrong with a file of no known kind."""
    version = model[_VERSION_AT] if len(model) > _VERSION_AT else 0
    return _MODULE_BY_VERSION.get(version, "ictus_native")


class Pipeline:
    """A model, ready to run on samples.

    After a `reset` that gave 0, `run(state, samples, rows, window)` is `pipeline_run`.
    """

    def __init__(self, model: bytearray, channels: int, mains: int) -> None:
        module = __import__(_module_name(model))
        self._model, self._channels, self._mains = model, channels, mains
        self._init, self.run = module.pipeline_init, module.pipeline_run
        self.state = bytearray(module.pipeline_bytes(model, channels))

    def reset(self) -> int:
        """Start afresh. Returns 0, or the error for which the model is refused."""
        error: int = self._init(self.state, self._model, self._channels, self._mains)
        return error
