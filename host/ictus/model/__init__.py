"""A model: the settings and weights that configure a pipeline, and its file.

`Model` is the detector, and `PaperModel` is one paper's own system. The types that a `Model` is
built from can be imported from here too.
"""

from ictus.core.features import Input, Pool, View
from ictus.errors import ModelError
from ictus.kernels import AlarmSettings, Layer, LocalLinear, Network, Polynomial
from ictus.model.envelope import FORMAT_VERSION, MAGIC, MAX_BYTES, REFUSALS, check_model
from ictus.model.file import Model
from ictus.model.guards import Guards
from ictus.model.loading import (
    AnyModel,
    adaptable,
    describe_model,
    for_recording,
    for_wearable,
    is_model_file,
    load_model,
    model_from_bytes,
    version_1_model,
)
from ictus.model.naming import checksum_of, name_of, name_of_checksum
from ictus.model.paper import PaperModel
from ictus.model.sensitivity import sensitivity_of, with_sensitivity

__all__ = [
    "FORMAT_VERSION",
    "MAGIC",
    "MAX_BYTES",
    "REFUSALS",
    "AlarmSettings",
    "AnyModel",
    "Guards",
    "Input",
    "Layer",
    "LocalLinear",
    "Model",
    "ModelError",
    "Network",
    "PaperModel",
    "Polynomial",
    "Pool",
    "View",
    "adaptable",
    "check_model",
    "checksum_of",
    "describe_model",
    "for_recording",
    "for_wearable",
    "is_model_file",
    "load_model",
    "model_from_bytes",
    "name_of",
    "name_of_checksum",
    "sensitivity_of",
    "version_1_model",
    "with_sensitivity",
]
