"""Keyed random numbers, in NumPy. `viager.kernels.draws` gives the same ones inside kernels.

A stream is named by the seed, a purpose, a life and an index. Its number for path n is output
n + 1 of SplitMix64 (Steele, Lea and Flood 2014) started from the stream's key, so it can be had
without any other. Stored results are replayed with these functions: they must never change.
"""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from numpy.typing import ArrayLike

from viager.arrays import Floats, Keys

GAMMA = np.uint64(0x9E3779B97F4A7C15)
FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


def text_keys(texts: Iterable[str]) -> Keys:
    """A 64-bit hash of each text, such as the id of a life."""
    digests = b"".join(blake2b(text.encode(), digest_size=8).digest() for text in texts)
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)


def streams(seed: int, purpose: str, life: ArrayLike = 0, index: ArrayLike = 0) -> Keys:
    """The keys of independent streams. `life` (from `text_keys`) and `index` broadcast."""
    root = text_keys([f"{seed}/{purpose}"])[0]
    return bits(bits(root, life), index)


def bits(keys: ArrayLike, paths: ArrayLike) -> Keys:
    """The 64 random bits of each stream on each path. The arguments broadcast."""
    with np.errstate(over="ignore"):
        z = np.asarray(keys, np.uint64) + (np.asarray(paths).astype(np.uint64) + 1) * GAMMA
        z = (z ^ (z >> np.uint64(30))) * FIRST_MULTIPLIER
        z = (z ^ (z >> np.uint64(27))) * SECOND_MULTIPLIER
        return z ^ (z >> np.uint64(31))


def uniforms(keys: ArrayLike, paths: ArrayLike) -> Floats:
    """Uniforms strictly between 0 and 1, indexed by path and then as `keys` is."""
    drawn = bits(keys, np.reshape(paths, (-1,) + (1,) * np.ndim(keys)))
    return ((drawn >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52


def normals(keys: ArrayLike, paths: ArrayLike) -> Floats:
    """Standard normals, indexed by path and then as `keys` is."""
    from scipy.special import ndtri

    return ndtri(uniforms(keys, paths))


def generator(key: np.uint64 | Keys, path: int) -> np.random.Generator:
    """A generator that belongs to one stream and path, for draws such as Poisson counts."""
    return np.random.Generator(np.random.Philox(key=np.array([key, path], dtype=np.uint64)))
