"""Random streams that depend on the config's seed and on what they are for, and on nothing else."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Seed:
    """The name of a random stream.

    NumPy's `SeedSequence.spawn` numbers its streams in the order in which they are asked for. A
    name keeps a stream the same however the work is ordered, or divided among jobs.

    Attributes
    ----------
    root
        The config's seed.
    identity
        What the stream is for, from the general to the particular, such as a study and a data set.
    """

    root: int
    identity: tuple[str | float, ...] = ()

    def child(self, *identity: str | float) -> "Seed":
        """Return the seed of an independent stream, for one part of this one's purpose."""
        return Seed(self.root, (*self.identity, *identity))

    def sequence(self) -> np.random.SeedSequence:
        """Return NumPy's seed for the stream, from a hash of its name."""
        # Numbers become floats, so that 25 and 25.0 name the same stream.
        parts = [part if isinstance(part, str) else float(part) for part in self.identity]
        digest = hashlib.sha256(json.dumps([self.root, *parts]).encode()).digest()
        return np.random.SeedSequence(int.from_bytes(digest))

    def generator(self) -> np.random.Generator:
        """Return a generator at the start of the stream."""
        return np.random.default_rng(self.sequence())
