"""Every kind of job gives the same bits in this process and, sent as a parcel, on Ray."""

import pytest

import viager
from bundled_job import shortened, tables
from viager.analyses.kinds import KINDS
from viager.analyses.loading import load_job
from viager.analyses.parcel import pack, unpack
from viager.analyses.record import resolved
from viager.api.running import Where, run_loaded


@pytest.mark.ray
@pytest.mark.usefixtures("on_ray")
@pytest.mark.parametrize("example", sorted({*KINDS, "reinsurance", "solvency-2027"}))
def test_an_example_has_the_same_bits_on_ray(example, tmp_path):
    loaded = load_job(shortened(viager.init(tmp_path / "job", example)), {"paths": 600})
    parcel = pack(loaded, "")
    (tmp_path / "job").rename(tmp_path / "elsewhere")
    shipped, _ = unpack(parcel)
    assert resolved(shipped) == resolved(loaded)
    here, there = (
        run_loaded(job, None, Where(in_process=job is loaded), resume=False, overwrite=False)
        for job in (loaded, shipped)
    )
    assert tables(there) == tables(here)
