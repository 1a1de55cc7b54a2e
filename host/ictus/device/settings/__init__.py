"""A wearable's settings: the file, the boards and sensors that it can name, and its checks."""

from ictus.device.settings.parsing import FORMAT_VERSION, load_settings, parse_settings
from ictus.device.settings.template import default_text
from ictus.device.settings.values import Battery, Radio, Settings

__all__ = [
    "FORMAT_VERSION",
    "Battery",
    "Radio",
    "Settings",
    "default_text",
    "load_settings",
    "parse_settings",
]
