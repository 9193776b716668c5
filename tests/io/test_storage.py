from pathlib import Path

import pytest
from pyarrow import fs

from viager.errors import InputError
from viager.io.storage import Location, is_url, locate, without_secrets


@pytest.fixture(params=["path", "file URL", "s3", "other"])
def folder(request, tmp_path):
    if request.param == "s3":
        return locate(request.getfixturevalue("s3")(tmp_path.name))
    if request.param == "other":
        return Location(fs.SubTreeFileSystem(str(tmp_path), fs.LocalFileSystem()), "top")
    return locate(tmp_path / "top" if request.param == "path" else (tmp_path / "top").as_uri())


def test_files_behave_alike_on_every_file_system(folder):
    file = folder / "rentes été" / "book.csv.gz"
    assert not file.exists()
    assert folder.names() == []
    file.write_bytes(b"old")
    file.write_bytes(b"id,age")
    assert (file.name, file.size(), file.read_bytes()) == ("book.csv.gz", 6, b"id,age")
    assert file.parent.is_dir()
    assert file.parent.names() == ["book.csv.gz"]
    assert locate("../rentes été/book.csv.gz", file.parent).read_bytes() == b"id,age"
    file.move_to(folder / "moved")
    assert (folder / "moved").read_bytes() == b"id,age"
    for attempt in (file.read_bytes, file.size):
        with pytest.raises(FileNotFoundError):
            attempt()
    folder.remove()
    folder.remove()
    assert folder.names() == []


def test_a_relative_path_follows_its_base_and_an_absolute_one_does_not(s3, tmp_path):
    base = locate(s3("jobs/2025"))
    assert str(locate("../book.csv", base)) == s3("jobs/book.csv")
    assert locate(tmp_path / "book.csv", base).local == tmp_path / "book.csv"
    assert locate("~book.csv").local == Path.cwd() / "~book.csv"


def test_removing_a_link_spares_the_folder_that_it_points_to(tmp_path):
    locate(tmp_path / "real/file").write_bytes(b"1")
    (tmp_path / "link").symlink_to(tmp_path / "real")
    locate(tmp_path / "link").remove()
    assert locate(tmp_path).names() == ["real"]
    assert (tmp_path / "real/file").exists()


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("s3://key:se/cr+et@bucket/book.csv", "s3://bucket/book.csv"),
        ("s3://key:123/x@bucket/book.csv", "s3://bucket/book.csv"),
        ("s3://bucket/a@b.csv?region=eu-west-1", "s3://bucket/a@b.csv?region=eu-west-1"),
        ("abfs://box@account.dfs.test/x?sv=1&sig=secret", "abfs://box@account.dfs.test/x"),
        ("hdfs://name:8020/book.csv", "hdfs://name:8020/book.csv"),
        ("book?.csv", "book?.csv"),
    ],
)
def test_a_url_is_shown_without_its_secrets(url, shown):
    assert without_secrets(url) == shown


def test_a_location_never_shows_its_credentials(s3):
    file = locate(s3("a").replace("s3://", "s3://key:hidden@")) / "b"
    assert "hidden" not in f"{file} {file!r} {file.parent}"


@pytest.mark.parametrize("url", ["https://{}/book.csv", "nothing://key:hidden@{}/book"])
def test_a_url_that_cannot_be_used_is_bad_input(url, deaf_address):
    with pytest.raises(InputError, match="s3://bucket/key") as refusal:
        locate(url.format(deaf_address))
    assert "hidden" not in str(refusal.value)


def test_table_names_and_windows_paths_are_not_urls():
    assert not any(map(is_url, ["soa:2581", "C://books/book.csv", "C:\\books"]))
