"""Random tree files, read as docs/reference/formats.md says."""

import json
import math
import random
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from attrs import evolve

from proofs_checks.posing.raw import Raw

_HEADERS: tuple[dict[str, Any], ...] = (
    {},
    {"sigma": 1 / 64, "slow_cost": 2},
    {},
    {"sigma": 1 / 64, "slow_cost": 1, "bias": [1 / 64, 1 / 8, 1 / 4, 1 / 2]},
    {"sample_range": [0.125, 0.875], "slow_cost": 1, "value_range": [0.25, 0.75]},
    {"sample_range": [0, 1], "sigma": 1 / 32, "slow_cost": 3, "bias": [0, 1 / 8, 1 / 4, 1 / 4]},
)


class TreeFile:
    """A small file that uses each key now and then. Its numbers are exact as floats."""

    def __init__(self, seed: int) -> None:
        self._seed, self._rng = seed, random.Random(seed)
        self._header = _HEADERS[seed % len(_HEADERS)]
        self._top = self._grown(3, "min", is_root=True)

    def __str__(self) -> str:
        return f"tree file {self._seed}"

    @cached_property
    def root(self) -> Raw:
        return self._read(self._top, "min")

    @property
    def constants(self) -> Mapping[str, object]:
        given = {name: self._header.get(name) for name in ("value_range", "sample_range")}
        ranges = {name: ends and tuple(ends) for name, ends in given.items()}
        cost = self._header.get("slow_cost", 1)
        return {**ranges, "sigma": self._header.get("sigma"), "slow_cost": cost}

    def posed(self, twoffs: Any) -> Any:
        with TemporaryDirectory() as folder:
            path = Path(folder, "tree.json")
            document = {"format": "twoffs-tree/2", **self._header, "root": self._top}
            path.write_text(json.dumps(document))
            return twoffs.read_tree(path).instance()

    def _grown(self, plies: int, above: str, *, is_root: bool = False) -> dict[str, Any]:
        rng, node = self._rng, dict[str, Any]()
        if plies == 0 or (not is_root and rng.random() < 0.25):
            node["value"] = rng.randrange(384, 640) / 1024
        else:
            if rng.random() < 0.5:
                node["player"] = rng.choice(["max", "min"] + ["chance"] * 2 * (not is_root))
            player = _player(node, above)
            shares = rng.choice(([0.75, 0.25], [0.125, 0.5, 0.375]))
            node["children"] = [self._grown(plies - 1, player) for _ in shares]
            for child, share, name in zip(node["children"], shares, "zyx", strict=False):
                child |= {"probability": share} if player == "chance" else {}
                for key in () if self._header else ("reward", "cost"):
                    child |= {key: rng.randrange(-8, 64) / 512} if rng.random() < 0.3 else {}
                child |= {"name": name} if rng.random() < 0.5 else {}
        return node if is_root else self._with_oracles(node, above)

    def _with_oracles(self, node: dict[str, Any], above: str) -> dict[str, Any]:
        rng, is_inner = self._rng, "children" in node
        if not self._header:  # With nothing to contradict, a value that is misread goes unseen.
            return node | ({"fast": 0, "bound": "inf"} if is_inner and rng.random() < 0.5 else {})
        if rng.random() < 0.2 or (is_inner and "bias" not in self._header):
            node["bound"] = rng.choice((1 / 8, 1 / 4, "inf")) if is_inner else 1 / 128
        raw = self._read(node, above)
        if is_inner or rng.random() < 0.5:
            node["fast"] = float(raw.value) + min(raw.bound, 1) * rng.choice((-1, -0.5, 1))
        for extra in (
            {"value": float(raw.value)},
            {"slow": False},
            {"slow_bias": 1 / 256, "slow_mean": float(raw.value) - 1 / 256},
            {"samples": [float(raw.value) + step / 512 for step in (1, -2, 0)]},
        ):
            node |= extra if rng.random() < 0.2 else {}
        return node

    def _read(self, node: Mapping[str, Any], above: str) -> Raw:
        player, below = _player(node, above), enumerate(node.get("children", ()))
        children = {u.get("name", str(index)): self._read(u, player) for index, u in below}
        raw = Raw(player if children else "leaf", children, Fraction(node.get("value", 0)))
        usual = self._header.get("bias", [0, *[math.inf] * 3])[raw.height]
        is_sampled = "slow_cost" in self._header and node.get("slow", True)
        return evolve(
            raw,
            probability=Fraction(node.get("probability", 1)),
            reward=Fraction(node.get("reward", 0) - node.get("cost", 0)),
            fast=node.get("fast", None if children else node["value"]),
            bound=float(node.get("bound", usual)),
            mean=Fraction(node.get("slow_mean", raw.value)) if is_sampled else None,
            slow_bias=node.get("slow_bias", 0),
            script=tuple(node.get("samples", ())),
        )


def _player(node: Mapping[str, Any], above: str) -> str:
    return str(node.get("player", "min" if above == "max" else "max"))
