"""Random streams that depend on the config's seed and on what they are for, and on nothing else."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Seed:
    root: int
    identity: tuple[str | float, ...] = ()

    def child(self, *identity: str | float) -> "Seed":
        return Seed(self.root, (*self.identity, *identity))

    def sequence(self) -> np.random.SeedSequence:
        parts = [part if isinstance(part, str) else float(part) for part in self.identity]
        digest = hashlib.sha256(json.dumps([self.root, *parts]).encode()).digest()
        return np.random.SeedSequence(int.from_bytes(digest))

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.sequence())
