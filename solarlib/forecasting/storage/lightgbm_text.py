"""LightGBM's text for boosted trees, made safe to hand to it.

Its parser trusts the text: a wrong size aborts the process, and a wrong child reads outside an array or loops for
ever. So it is given a new text, of only the lines that a forecast needs, each of which has been checked.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from solarlib.errors import InputError

_KIND = {"num_class": "1", "num_tree_per_iteration": "1", "label_index": "0", "objective": "regression"}
_OF_SPLITS = ("split_feature", "threshold", "decision_type", "left_child", "right_child")
_DECISIONS = {"0", "2", "4", "6", "8", "10"}  # a comparison with a number; the odd ones look up categories
_NUMERALS = re.compile(r"[-+0-9.einf ]*")


class Trees(NamedTuple):
    text: str
    inputs: int


@lru_cache(maxsize=64)
def checked_trees(text: str) -> Trees:
    body, end, tail = text.partition("end of trees\n")
    if not body.startswith("tree\n") or not end or not tail.endswith("\npandas_categorical:null\n"):
        raise InputError("the text of its trees is cut off")
    head, *trees = body.split("Tree=")
    header = _lines(head)
    inputs = len(header["feature_names"].split())
    if (
        not _KIND.items() <= header.items()
        or "average_output" in header
        or int(header["max_feature_idx"]) != inputs - 1
    ):
        raise InputError("its trees are not of the kind that solarlib grows")
    if not trees or header["tree_sizes"].split() != [str(len("Tree=") + len(tree)) for tree in trees]:
        raise InputError("its trees are not of the sizes that their text states")
    lines = ["tree", "version=v4", *map("=".join, _KIND.items()), f"max_feature_idx={inputs - 1}"]
    lines += [f"feature_names={' '.join(map(str, range(inputs)))}", f"feature_infos={' '.join(['none'] * inputs)}", ""]
    lines += [f"Tree={n}\n{_tree(_lines(tree), inputs)}\n\n" for n, tree in enumerate(trees)]
    return Trees("\n".join([*lines, "end of trees", "", "pandas_categorical:null", ""]), inputs)


def _lines(text: str) -> dict[str, str]:
    return {key: value for key, _, value in (line.partition("=") for line in text.split("\n"))}


def _tree(tree: dict[str, str], inputs: int) -> str:
    kept = {key: tree[key].split() for key in (*_OF_SPLITS, "leaf_value")}
    leaves = len(kept["leaf_value"])
    if tree["num_leaves"] != str(leaves) or any(len(kept[key]) != leaves - 1 for key in _OF_SPLITS):
        raise InputError("a tree's lists do not match its number of leaves")
    if (tree["num_cat"], tree["is_linear"]) != ("0", "0") or not _DECISIONS.issuperset(kept["decision_type"]):
        raise InputError("a tree has a kind of split or leaf that solarlib does not grow")
    if (
        not all(_NUMERALS.fullmatch(tree[key]) for key in kept)  # Python reads numbers that LightGBM does not
        or any(map(math.isnan, map(float, kept["threshold"])))
        or not all(map(math.isfinite, map(float, kept["leaf_value"])))
    ):
        raise InputError("a tree holds something that is not a number")
    if leaves > 1:
        features, left, right = (list(map(int, kept[key])) for key in ("split_feature", "left_child", "right_child"))
        if min(features) < 0 or max(features) >= inputs:
            raise InputError(f"a tree splits on an input that is not among its {inputs}")
        # A leaf is a negative number. With one parent for each node and none for the root, no path can loop.
        if sorted(left + right) != [*range(-leaves, 0), *range(1, leaves - 1)] or any(
            0 < child <= parent for side in (left, right) for parent, child in enumerate(side)
        ):
            raise InputError("a tree's branches do not lead to each of its leaves once")
    return "\n".join([f"num_leaves={leaves}", "num_cat=0", *(f"{key}={' '.join(kept[key])}" for key in kept)])
