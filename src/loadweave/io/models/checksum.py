"""Telling an edited model from the one that was saved."""

from __future__ import annotations

import hashlib
import json
from typing import Any


def checksum(encoded: Any) -> str:
    """Of a model's JSON, whatever its spacing. The versions of other libraries only inform."""

    def plain(node: Any) -> Any:
        if isinstance(node, list):
            return [plain(item) for item in node]
        if (
            isinstance(node, dict)
            and list(node) == ["foreign"]
            and isinstance(node["foreign"], list)
        ):
            return {"foreign": node["foreign"][:2]}
        return {key: plain(item) for key, item in node.items()} if isinstance(node, dict) else node

    return hashlib.sha256(json.dumps(plain(encoded), sort_keys=True).encode()).hexdigest()
