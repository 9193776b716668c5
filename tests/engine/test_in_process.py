import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info

from toy_stages import assert_same_bits, source, toy
from viager.engine.in_process import InProcess
from viager.engine.plan import Progress, Stage
from viager.engine.start import open_engine
from viager.engine.sums import over_shards
from viager.errors import InputError


def test_a_stage_equals_the_whole_computation_at_once():
    stage = toy()
    values = source(np.array(stage.paths))["draws"][:, None] * np.concatenate(stage.shards)
    result = InProcess().run(stage)
    assert result["path"].tolist() == list(stage.paths)
    np.testing.assert_allclose(result["cost"], values.sum(axis=1), rtol=1e-13)
    np.testing.assert_allclose(result["excess"], values.sum(axis=1).clip(0), rtol=1e-13)
    np.testing.assert_allclose(result["by_life"], values.sum(axis=0), rtol=1e-12)
    assert result["cube"] == pytest.approx(math.fsum(values.ravel() ** 3), rel=1e-12)


@given(st.integers(1, 150), st.sampled_from([1, 2, 4, 8, 16, 64]))
def test_the_size_of_a_task_changes_no_bit(shards, step):
    draws = np.random.default_rng(shards).lognormal(sigma=5, size=(shards, 20))
    parts = [{"sum": row, "joined": row[:2]} for row in draws]
    joined = frozenset({"joined"})
    tasks = [over_shards(parts[first : first + step], joined) for first in range(0, shards, step)]
    total = over_shards(tasks, joined)
    assert_same_bits(total, over_shards(parts, joined))
    assert total["joined"].tolist() == draws[:, :2].ravel().tolist()
    np.testing.assert_allclose(total["sum"], [math.fsum(column) for column in draws.T], rtol=1e-14)


def test_any_path_can_be_replayed_alone():
    whole = InProcess().run(toy())["cost"]
    chosen = np.array([77, 3, 40])
    assert InProcess().run(toy(paths=chosen))["cost"].tolist() == whole[chosen].tolist()


def test_counts_add_in_64_bits():
    def tile(shard, paths):
        return {"pairs": np.int32(50_000 * 25_000), "alive": paths >= 0}

    result = InProcess().run(Stage("s", range(2), 1, tile, [1, 2], totals=frozenset({"pairs"})))
    assert result["pairs"] == 5_000_000_000
    assert result["alive"].tolist() == [2, 2]


def test_every_array_arrives_read_only_and_the_callers_stay_writable():
    def tile(held, shard, block):
        return {"writable": np.array([a.flags.writeable for a in (held, shard["q"], block)])}

    def finish(sums, block):
        return {"writable": np.append(sums["writable"], sums["writable"].flags.writeable)}

    q = np.full(3, 0.1)
    stage = Stage("s", range(2), 2, partial(tile, q), [{"q": q}], np.sqrt, finish)
    assert InProcess().run(stage)["writable"].tolist() == [False] * 4
    assert q.flags.writeable


def test_a_tile_has_one_blas_thread_and_the_caller_keeps_its_own():
    def tile(shard, paths):
        return {"threads": np.array([pool["num_threads"] for pool in threadpool_info()])}

    before = threadpool_info()
    assert set(InProcess().run(Stage("s", range(1), 1, tile))["threads"]) == {1}
    assert threadpool_info() == before


def test_a_stage_stops_at_the_first_review_that_is_enough():
    asked, reports = [], []

    def enough(kept):
        asked.append(len(kept["path"]))
        return len(kept["path"]) >= 30

    result = InProcess(reports.append).run(toy(enough=enough, reviews=[2, 4, 8]))
    assert asked == [16, 32]
    assert_same_bits(result, InProcess().run(toy(paths=range(32))))
    assert reports[-1] == Progress("toy", 20, 20)


def test_progress_counts_every_tile():
    reports = []
    InProcess(reports.append).run(toy(shards=3, blocks=2))
    assert reports == [Progress("toy", done, 6) for done in range(7)]


@pytest.mark.parametrize(
    ("tile", "error", "words"),
    [
        (lambda shard, block: {"id": np.array(["a"], dtype=object)}, TypeError, "objects"),
        (lambda shard, block: {"x": np.ones(shard)}, ValueError, "shapes"),
        (lambda shard, block: {f"x{shard}": np.ones(1)}, ValueError, "Only some"),
        (lambda shard, block: {"x": np.array(1 // (shard - 2))}, ZeroDivisionError, "shard 1"),
    ],
)
def test_a_faulty_tile_is_named(tile, error, words):
    with pytest.raises(error, match=words):
        InProcess().run(Stage("s", range(1), 1, tile, [1, 2]))


def test_an_empty_stage_is_a_mistake():
    with pytest.raises(ValueError, match="no paths"):
        InProcess().run(replace(toy(), paths=range(0)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"address": "DEAF", "in_process": True}, "exclude each other"),
        ({"cpus": 0}, "at least one CPU"),
        ({"address": "http://DEAF"}, "viager submit"),
        ({"address": "head"}, "HOST:PORT"),
        ({"address": "head:port"}, "HOST:PORT"),
    ],
)
def test_bad_options_are_refused_before_anything_starts(options, words, deaf_address):
    if "address" in options:
        options = options | {"address": options["address"].replace("DEAF", deaf_address)}
    with pytest.raises(InputError, match=words):
        open_engine(**options)
