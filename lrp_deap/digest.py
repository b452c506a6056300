"""Short names for contents, which change when the contents do."""

import hashlib
import json
from typing import Any

import numpy as np


def digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=_describe)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _describe(item: Any) -> Any:
    if isinstance(item, np.ndarray):
        return hashlib.sha256(item.tobytes()).hexdigest()
    return getattr(item, "__qualname__", None) or repr(item)
