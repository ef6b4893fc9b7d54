"""Made-up manifolds for the explorer, and a plain reader of its payloads."""

import base64
import json
import zlib

import numpy as np

from spikefold.explorer.moments import Moments
from spikefold.explorer.payloads import payload
from spikefold.stored.manifold import Manifold


def unpacked(text):
    tree = json.loads(text)
    block = np.frombuffer(zlib.decompress(base64.b64decode(tree.pop("data"))), np.uint8)

    def revive(node):
        if isinstance(node, list):
            return list(map(revive, node))
        if not isinstance(node, dict):
            return node
        if "planes" not in node:
            return {key: revive(value) for key, value in node.items()}
        planes = block[node["at"] :][: node["planes"] * node["size"]].reshape(node["planes"], -1)
        codes = 256.0 ** np.arange(len(planes)) @ planes
        return np.where(codes, node["low"] + node["step"] * (codes - 1), np.nan)

    return revive(tree)


def payload_of(recording, counts, coordinates, circular=False, name="made up"):
    names = dict.fromkeys(("study", "method", "population", "label", "about"), name)
    fit = Manifold.on_bins_of(counts, coordinates=coordinates, circular=circular, **names)
    return payload(name, [(fit, [])], Moments(recording, counts.units, "wake", "other"))
