import json
import subprocess
import sys
from dataclasses import replace
from datetime import date
from itertools import count

import numpy as np
import pandas as pd
import pytest

from small_jobs import contents
from viager.errors import InputError
from viager.io.result import StoredResult, lock, parquet
from viager.io.result.folder import ResultFolder
from viager.io.result.manifest import MANIFEST, Manifest, StoredFile
from viager.io.schema import TableSpec, day, flag, integer, number, text
from viager.io.storage import Location, locate

OLD = {"a.parquet": b"old a", "b.parquet": b"old b", "report.html": b"old page"}
NEW = {"a.parquet": b"new a", "c.parquet": b"new c", "report.html": b"new page"}


def whole(files):
    listed = {name: StoredFile.of(content) for name, content in files.items()}
    return files | {MANIFEST: Manifest("capital", "", {}, {}, "", [], {}, listed).encode()}


def publish(place, files, overwrite=False):
    with ResultFolder(place, overwrite=overwrite) as folder:
        folder.publish(whole(files))


def held(place):
    result = StoredResult.open(place)
    return {name: result.file(name) for name in result.manifest.files}


class Killed(BaseException):
    pass


@pytest.mark.parametrize("earlier", [OLD, None])
def test_a_crash_at_any_step_leaves_the_old_result_or_the_new(tmp_path, monkeypatch, earlier):
    seen = []
    for last in count():
        out, steps = tmp_path / str(last), count()
        if earlier:
            publish(out, earlier)

        def dying(act, steps=steps, last=last):
            def step(*arguments):
                if next(steps) >= last:  # and nothing is cleaned up, as after kill -9
                    raise Killed
                return act(*arguments)

            return step

        with monkeypatch.context() as patch:
            for name in ("_write", "move_to", "remove"):
                patch.setattr(Location, name, dying(getattr(Location, name)))
            try:
                publish(out, NEW, overwrite=True)
                break
            except Killed:
                pass
        try:
            seen.append(held(out))
        except InputError:
            seen.append(None)
        assert seen[-1] in (earlier, NEW)
        if (out / MANIFEST).exists():  # what a reader other than viager would take for whole
            shown = {name: data for name, data in contents(out).items() if name[0] != "."}
            assert shown in (whole(OLD), whole(NEW))
        with ResultFolder(out):
            assert contents(out).keys() - {".viager/lock"} == set(
                (seen[-1] and whole(seen[-1])) or ()
            )
    assert (seen[0], seen[-1]) == (earlier, NEW)
    assert contents(out) == whole(NEW)


def test_a_result_is_replaced_only_on_request_and_other_files_stay(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    publish(tmp_path, OLD)
    with pytest.raises(InputError, match=r"already holds a result.*--overwrite"):
        publish(tmp_path, NEW)
    assert held(tmp_path) == OLD
    publish(tmp_path, NEW, overwrite=True)
    assert contents(tmp_path) == whole(NEW) | {"notes.txt": b"mine"}


def test_a_users_file_is_not_taken_for_a_table(tmp_path):
    (tmp_path / "a.parquet").write_bytes(b"my book")
    with pytest.raises(InputError, match=r"already holds a\.parquet"):
        publish(tmp_path, NEW)
    with ResultFolder(tmp_path, overwrite=True) as folder, pytest.raises(InputError, match="input"):
        folder.require_room(NEW, [str(tmp_path / "." / "a.parquet")])
    assert contents(tmp_path) == {"a.parquet": b"my book"}


def test_one_writer_at_a_time_and_a_killed_one_holds_nothing(tmp_path):
    script = (
        "import sys, filelock; lock = filelock.FileLock(sys.argv[1]); lock.acquire();"
        "print(flush=True); sys.stdin.read()"
    )
    arguments = [sys.executable, "-c", script, tmp_path / ".viager" / "lock"]
    with ResultFolder(tmp_path), pytest.raises(InputError, match="Another run is writing"):
        publish(tmp_path, NEW)
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="Another run is writing"):
            publish(tmp_path, NEW)
        holder.kill()
    publish(tmp_path, NEW)
    assert contents(tmp_path) == whole(NEW)


def test_on_an_object_store(s3, monkeypatch):
    monkeypatch.setattr(lock, "RENEWAL_SECONDS", 0.03)
    out = s3("folder/out")
    publish(out, OLD)
    with ResultFolder(out), pytest.raises(InputError, match="Another run is writing"):
        publish(out, NEW, overwrite=True)
    assert held(out) == OLD

    # A lease that nobody renews is taken over.
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.1)
    stale = json.dumps({"machine": "another", "process": 1}).encode()
    (locate(out) / ".viager/lease-0.json").write_bytes(stale)
    publish(out, NEW, overwrite=True)
    assert held(out) == NEW
    assert [name for name in locate(out).names() if name[0] != "."] == sorted(whole(NEW))

    # And the run that lost it publishes nothing.
    monkeypatch.setattr(lock, "RENEWAL_SECONDS", 60)
    with ResultFolder(out, overwrite=True) as folder:
        (locate(out) / ".viager").remove()
        with pytest.raises(InputError, match="Another run is writing"):
            folder.publish(whole(OLD))
    assert held(out) == NEW


@pytest.mark.parametrize("tear", [lambda said: said[:-1], lambda said: said + b"}"])
def test_a_lease_read_in_the_middle_of_its_renewal_is_still_held(s3, monkeypatch, tear):
    monkeypatch.setattr(lock, "RENEWAL_SECONDS", 0.03)
    out, read, tears = s3("torn/out"), Location.read_bytes, [tear]

    def torn_once(file):
        content = read(file)
        return tears.pop()(content) if tears and file.name.startswith("lease-") else content

    with ResultFolder(out, overwrite=True) as folder:
        monkeypatch.setattr(Location, "read_bytes", torn_once)
        with pytest.raises(InputError, match="Another run is writing"):
            publish(out, NEW, overwrite=True)
        assert not tears
        folder.publish(whole(OLD))
    assert held(out) == OLD


@pytest.mark.parametrize("left", [b"", b'{"machine": "ano', b"[]"])
def test_a_damaged_lease_that_nobody_renews_is_taken_over(s3, monkeypatch, left):
    monkeypatch.setattr(lock, "RENEWAL_SECONDS", 0.03)
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.1)
    out = s3("damaged/out")
    (locate(out) / ".viager/lease-0.json").write_bytes(left)
    publish(out, NEW, overwrite=True)
    assert held(out) == NEW


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda said: "[1, 2]", "not a manifest"),
        (lambda said: json.dumps(said)[:-9], "not a manifest"),
        (lambda said: json.dumps(said | {"format_version": 2}), "Upgrade viager"),
        (lambda said: json.dumps(said | {"tables": 3}), "tables: The manifest is damaged"),
        (lambda said: json.dumps(said).replace("a.parquet", "../a"), "not a file of the folder"),
    ],
)
def test_a_damaged_manifest_is_refused(tmp_path, change, words):
    publish(tmp_path, OLD)
    (tmp_path / MANIFEST).write_text(change(json.loads((tmp_path / MANIFEST).read_text())))
    with pytest.raises(InputError, match=words):
        StoredResult.open(tmp_path)


def test_a_manifest_keeps_no_credentials_and_no_nan():
    manifest = Manifest("capital", "", {"file": "s3://key:secret@bucket/a.csv"}, {}, "", [], {}, {})
    said = json.loads(replace(manifest, facts={"x": np.array([1.5, np.nan])}).encode())
    assert (said["job"], said["facts"]) == ({"file": "s3://bucket/a.csv"}, {"x": [1.5, None]})


SPEC = TableSpec(
    "all_types",
    "",
    tuple(make(make.__name__, "", nullable=True) for make in (text, integer, number, flag, day)),
)
ROW = {"text": "007", "integer": 2**60 + 1, "number": 0.1, "flag": True, "day": date(2025, 1, 2)}


def test_tables_keep_their_types_and_nulls():
    frame = pd.DataFrame([ROW, dict.fromkeys(ROW)], dtype=object)
    read = parquet.decode(parquet.encode(SPEC, frame))
    assert read.iloc[0].to_dict() == ROW | {"day": pd.Timestamp(ROW["day"])}
    assert read.iloc[1].isna().all()


@pytest.mark.parametrize(("value", "words"), [(np.nan, "NaN"), (np.inf, "infinite"), ("x", "type")])
def test_what_is_no_figure_is_never_stored(value, words):
    with pytest.raises(ValueError, match=words):
        parquet.encode(TableSpec("t", "", (number("value", ""),)), pd.DataFrame({"value": [value]}))
