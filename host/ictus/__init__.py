"""Ictus: an open seizure alarm for EEG wearables."""

import sys

from ictus._released.paths import OldPaths

sys.meta_path.insert(0, OldPaths())
