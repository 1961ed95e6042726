"""Load edited model files, under a cap on memory and time. A crash here fails the test."""

import hashlib
import io
import json
import re
import resource
import signal
import sys
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

import loadweave as lw
from loadweave.io.models.checksum import checksum

MODELS = Path(__file__).parents[2] / "models"
NAMES = ["Boosting", "RandomForest", "default", "AdaptiveLinear", "CLD", "Switch", "VMD", "SVR"]
ODD = [None, -1, 0, 10**12, 1e308, "x", [], {"dict": []}, {"same": 0}, {"same": 999}, {"x": 1}]


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write(path, members, manifest):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (members | {"model.json": json.dumps(manifest)}).items():
            archive.writestr(name, data)
    return path


def stored(members, array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    name = f"{hashlib.sha256(buffer.getvalue()).hexdigest()[:32]}.npy"
    members[name] = buffer.getvalue()
    return name


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def edit_text(text, rng):
    found = list(re.finditer(r"-?\d+|\n", text[: text.index("end of trees")]))
    at = found[rng.integers(len(found))]
    return text[: at.start()] + rng.choice(["", "0", "1", "-7", "99999", "x"]) + text[at.end() :]


def mutate(members, manifest, rng):
    everywhere = list(places(manifest["model"]))
    texts = [(n, k) for n, k in everywhere if isinstance(n[k], str) and "end of trees" in n[k]]
    pool = texts if texts and rng.random() < 0.6 else everywhere
    node, key = pool[rng.integers(len(pool))]
    if pool is texts:
        node[key] = edit_text(node[key], rng)
    elif key == "array":
        array = np.load(io.BytesIO(members[node[key]]))
        node[key] = stored(members, [array[::-1], array[:1], 0 * array][rng.integers(3)])
    elif rng.random() < 0.3:
        del node[key]
    else:
        node[key] = ODD[rng.integers(len(ODD))]


def outcome(path):
    try:
        model = lw.load_model(path, max_bytes=10**7)
    except lw.InputError:
        return "refused"
    try:
        model.predict()
    except Exception:  # format 1 has no checksum, so an edit may show only now
        return "failed later"
    return "forecast"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    rng, counts = np.random.default_rng(0), Counter()
    for folder, count in (("format_1", int(sys.argv[2])), ("format_2", 8), ("format_3", 8)):
        for name in NAMES * count:
            members = members_of(MODELS / folder / f"{name}.lw")
            manifest = json.loads(members["model.json"])
            before = checksum(manifest["model"])
            mutate(members, manifest, rng)
            signal.alarm(30)
            if checksum(manifest["model"]) != before:
                counts[f"{folder} {outcome(write(Path(sys.argv[1]), members, manifest))}"] += 1
    print(json.dumps(counts))
