"""The names by which users of release 0.1.0 drive the pipeline and find its results."""

import json
import re
from functools import reduce
from pathlib import Path

import pytest
from ruamel.yaml import YAML

RELEASED = json.loads(Path(__file__).with_name("pipeline_0.1.0.json").read_bytes())


@pytest.fixture(scope="module")
def stages(root):
    return YAML(typ="safe", pure=True).load(root / "dvc.yaml")["stages"]


def test_make_targets(root):
    targets = re.findall(r"^(\w+):", (root / "Makefile").read_text(), re.M)
    assert set(RELEASED["make_targets"]) <= set(targets)


def test_stage_names(stages):
    assert set(RELEASED["stages"]) <= set(stages)


def test_keys_of_the_parameters(params):
    def has(key):
        return reduce(lambda node, part: (node or {}).get(part), key.split("."), params) is not None

    assert not [key for key in RELEASED["params"] if not has(key)]


def test_file_names(root, stages):
    assert not [name for name in RELEASED["files"] if not (root / name).exists()]
    cached = [out for stage in stages.values() for out in stage.get("outs", [])]
    assert not [name for name in RELEASED["arrays"] if name not in cached]
