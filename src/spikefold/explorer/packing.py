"""Arrays as rounded whole numbers in one deflated block. explorer_data.js undoes this."""

import base64
import json
import zlib
from typing import Any

import numpy as np

LEVELS = 2047  # across an array's range: finer than a screen's pixels
_MARKUP = {ord(character): f"\\u{ord(character):04x}" for character in "<>&"}


class Packer:
    def __init__(self) -> None:
        self._bytes = bytearray()

    def add(self, values: np.ndarray, step: float | None = None) -> dict[str, Any]:
        """Where a vector is kept. A value is `low + step * (code - 1)`, and code 0 is missing."""
        values = np.asarray(values, dtype=float).ravel()
        known = np.isfinite(values)
        low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
        step = max(step or (high - low) / LEVELS, (high - low) / 2**31) or 1.0
        codes = np.where(known, np.round((values - low) / step) + 1, 0).astype("<u4")
        planes = max(1, (int(codes.max(initial=0)).bit_length() + 7) // 8)
        entry = {"at": len(self._bytes), "size": len(codes), "planes": planes}
        # All low bytes come first, then the next: the high ones change slowly and deflate well.
        self._bytes += codes.view(np.uint8).reshape(-1, 4)[:, :planes].T.tobytes()
        return {**entry, "low": float(low), "step": float(step)}

    def columns(self, values: np.ndarray) -> list[dict[str, Any]]:
        return [self.add(column) for column in values.T]

    def text(self, payload: dict[str, Any]) -> str:
        # Matching strings gains little on noise, and takes most of the time.
        deflate = zlib.compressobj(strategy=zlib.Z_RLE)
        data = base64.b64encode(deflate.compress(self._bytes) + deflate.flush()).decode()
        text = json.dumps({**payload, "data": data}, separators=(",", ":"), allow_nan=False)
        return text.translate(_MARKUP)
