"""Validation of saved gradient-boosted trees, in LightGBM's text format.

LightGBM's parser trusts its text: a wrong size aborts the process, and a wrong child index reads
outside an array or loops for ever. So it never sees the saved text. It is given a new one, with
only the lines that a forecast needs, each of which has been checked.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from solarlib.errors import InputError

_REQUIRED_HEADER = {  # a regression with one output
    "num_class": "1",
    "num_tree_per_iteration": "1",
    "label_index": "0",
    "objective": "regression",
}
_SPLIT_FIELDS = ("split_feature", "threshold", "decision_type", "left_child", "right_child")
_NUMERICAL_DECISIONS = {"0", "2", "4", "6", "8", "10"}  # The odd ones are categorical splits.
_NUMBERS = re.compile(r"[-+0-9.einf ]*")  # Python reads some numbers that LightGBM does not.


class Trees(NamedTuple):
    """A booster's text that is safe to give to LightGBM, and the number of inputs that it reads."""

    text: str
    inputs: int


@lru_cache(maxsize=64)
def checked_trees(text: str) -> Trees:
    """Check what ``Booster.model_to_string`` is said to have written, and rebuild it."""
    body, end, tail = text.partition("end of trees\n")
    if not (body.startswith("tree\n") and end and tail.endswith("\npandas_categorical:null\n")):
        raise InputError("the text of its trees is cut off")
    header_text, *tree_texts = body.split("Tree=")
    header = _parse_fields(header_text)
    inputs = len(header["feature_names"].split())
    _check_header(header, inputs, tree_texts)

    lines = [
        "tree",
        "version=v4",
        *(f"{key}={value}" for key, value in _REQUIRED_HEADER.items()),
        f"max_feature_idx={inputs - 1}",
        f"feature_names={' '.join(map(str, range(inputs)))}",
        f"feature_infos={' '.join(['none'] * inputs)}",
        "",
    ]
    for number, tree_text in enumerate(tree_texts):
        lines.append(f"Tree={number}\n{_checked_tree(_parse_fields(tree_text), inputs)}\n\n")
    lines += ["end of trees", "", "pandas_categorical:null", ""]
    return Trees("\n".join(lines), inputs)


def _parse_fields(text: str) -> dict[str, str]:
    """Lines of the form ``key=value``, as a dict."""
    parts = (line.partition("=") for line in text.split("\n"))
    return {key: value for key, _, value in parts}


def _check_header(header: dict[str, str], inputs: int, tree_texts: list[str]) -> None:
    is_regression = _REQUIRED_HEADER.items() <= header.items()
    is_random_forest = "average_output" in header
    if not is_regression or is_random_forest or int(header["max_feature_idx"]) != inputs - 1:
        raise InputError("its trees are not of the kind that solarlib grows")
    sizes = [str(len("Tree=") + len(tree_text)) for tree_text in tree_texts]
    if not tree_texts or header["tree_sizes"].split() != sizes:
        raise InputError("its trees are not of the sizes that their text states")


def _checked_tree(tree: dict[str, str], inputs: int) -> str:
    """Check one tree's fields, and give the text of those that a forecast needs."""
    lists = {key: tree[key].split() for key in (*_SPLIT_FIELDS, "leaf_value")}
    leaves = len(lists["leaf_value"])
    splits = leaves - 1
    if tree["num_leaves"] != str(leaves) or any(len(lists[key]) != splits for key in _SPLIT_FIELDS):
        raise InputError("a tree's lists do not match its number of leaves")
    is_plain = (tree["num_cat"], tree["is_linear"]) == ("0", "0")
    if not is_plain or not _NUMERICAL_DECISIONS.issuperset(lists["decision_type"]):
        raise InputError("a tree has a kind of split or leaf that solarlib does not grow")
    if (
        not all(_NUMBERS.fullmatch(tree[key]) for key in lists)
        or any(math.isnan(float(threshold)) for threshold in lists["threshold"])
        or not all(math.isfinite(float(value)) for value in lists["leaf_value"])
    ):
        raise InputError("a tree holds something that is not a number")
    if splits > 0:
        _check_splits(lists, leaves, inputs)
    lines = [f"{key}={' '.join(values)}" for key, values in lists.items()]
    return "\n".join([f"num_leaves={leaves}", "num_cat=0", *lines])


def _check_splits(lists: dict[str, list[str]], leaves: int, inputs: int) -> None:
    """Check that each split reads an input that exists, and that the nodes form a tree."""
    features = list(map(int, lists["split_feature"]))
    left = list(map(int, lists["left_child"]))
    right = list(map(int, lists["right_child"]))
    if min(features) < 0 or max(features) >= inputs:
        raise InputError(f"a tree splits on an input that is not among its {inputs}")
    # Leaves are negative, and the root is 0. If every other node has one parent, no path can loop.
    all_but_root = [*range(-leaves, 0), *range(1, leaves - 1)]
    edges = [*enumerate(left), *enumerate(right)]
    if sorted(left + right) != all_but_root or any(0 < child <= parent for parent, child in edges):
        raise InputError("a tree's branches do not lead to each of its leaves once")
