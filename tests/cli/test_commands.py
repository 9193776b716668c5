import io
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

import viager
from small_jobs import AWKWARD, JOB, book, command, contents, write_job
from viager.cli.progress import Log, duration
from viager.engine.plan import Progress

VIAGER = [sys.executable, "-m", "viager"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    home = tmp_path_factory.mktemp("cli")
    job = write_job(home, policies=book([*AWKWARD[:5], "\x1b[2Jwipe"]))
    printed = command("run", job, "--out", home / "out", "--in-process", "--set", "title=[b]Mine")
    assert "[b]Mine" in printed
    assert printed.splitlines()[-1] == f"Report: {home / 'out' / 'report.html'}"
    return home / "out"


def test_init_keeps_a_users_changes(tmp_path):
    assert "lottery" in command("init", "--list")
    assert "Use 'lottery'" in command("init", tmp_path, "--example", "lotery", status=2)
    assert "viager run" in command("init", tmp_path, "--example", "lottery")
    (tmp_path / "job.toml").write_text("mine")
    assert "exists already" in command("init", tmp_path, "--example", "lottery", status=2)
    assert (tmp_path / "job.toml").read_text() == "mine"
    command("init", tmp_path, "--example", "lottery", "--overwrite")
    assert "ready to run" in command("check", tmp_path)


def test_bad_input_lists_every_problem_and_writes_nothing(tmp_path):
    job = write_job(tmp_path, JOB.replace("0.03", "3"), book().assign(id="x"))
    for arguments in (["check", job], ["run", job, "--out", tmp_path / "out"]):
        printed = command(*arguments, "--set", "sed=2", status=2)
        assert all(words in printed for words in ("Write 0.03", "duplicate", "Use 'seed'"))
    assert not (tmp_path / "out").exists()


def test_a_place_that_cannot_take_a_result(tmp_path):
    job = write_job(tmp_path)
    for out in (job, job / "below", "", "https://example.invalid/out"):
        assert command("run", job, "--out", out, "--in-process", status=2).startswith("error: ")


@pytest.mark.parametrize("name", ["show", "report", "export", "verify"])
def test_a_folder_without_a_manifest_is_no_result(tmp_path, name):
    assert "not a result" in command(name, tmp_path, status=2)
    assert "No such folder" in command(name, tmp_path / "absent", status=2)
    assert not list(tmp_path.iterdir())


def test_show(out):
    assert "segment_paths" in command("show", out)
    printed = command("show", out, "policies")
    assert all(name in printed for name in [*AWKWARD[:5], r"\x1b[2Jwipe"])
    assert "\x1b" not in printed
    assert "The first 60 of 400 rows" in command("show", out, "paths")
    assert len(command("show", out, "paths", "--rows", 0).splitlines()) == 402
    assert "Use 'paths'" in command("show", out, "path", status=2)
    text = command("show", out, "paths", "--csv")
    read = pd.read_csv(io.StringIO(text), float_precision="round_trip")
    assert read.equals(viager.load(out).table("paths"))


def test_report_draws_the_same_page_again(out, tmp_path):
    before = contents(out)
    (out / "report.html").unlink()
    command("report", out)
    assert contents(out) == before
    command("report", out, "--to", tmp_path / "page.html")
    assert (tmp_path / "page.html").read_bytes() == before["report.html"]


def test_compare(out, tmp_path):
    assert "to the last bit" in command("compare", out, out)
    command("run", out.parent, "-o", tmp_path, "--in-process", "--set", "rates.flat=0.02")
    assert "0.03 → 0.02" in command("compare", out, tmp_path)
    assert AWKWARD[2] in command("compare", out, tmp_path, "policies")
    assert len(command("compare", out, tmp_path, "policies", "--csv").splitlines()) == 7


def test_help_and_check_do_not_wait_for_heavy_libraries(tmp_path):
    def imported(*arguments):
        words = [sys.executable, "-X", "importtime", *VIAGER[1:], *arguments]
        done = subprocess.run(words, capture_output=True, text=True, check=True)
        return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}

    assert imported("--help") & {"typer", "numpy", "pydantic", "ray"} == {"typer"}
    heavy = {"numpy", "numba", "ray", "matplotlib"}
    assert imported("check", write_job(tmp_path)) & heavy == {"numpy"}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ver", "verify"),
        ("init --example lott", "lottery"),
        ("show OUT segment_p", "segment_paths"),
    ],
)
def test_shell_completion(out, typed, offered):
    words = ["viager", *typed.replace("OUT", str(out)).split()]
    asked = {
        "_VIAGER_COMPLETE": "complete_bash",
        "COMP_WORDS": " ".join(words),
        "COMP_CWORD": str(len(words) - 1),
    }
    done = subprocess.run(VIAGER, env=os.environ | asked, capture_output=True, text=True)
    assert done.stdout.split() == [offered]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_a_bar_until_the_run_is_stopped(tmp_path):
    ours, theirs = os.openpty()
    arguments = ["run", write_job(tmp_path), "-o", tmp_path / "out", "--in-process"]
    with (
        subprocess.Popen(
            [*VIAGER, *arguments, "--set", "paths=10_000_000"],
            stderr=theirs,
            env=os.environ | {"TERM": "xterm"},
        ) as process,
        os.fdopen(ours, "rb", buffering=0) as terminal,
    ):
        os.close(theirs)
        shown = b""
        try:
            while b" left" not in shown:
                shown += terminal.read(4096)
            process.send_signal(signal.SIGTERM)  # which is to act as Ctrl-C does
            while b"--resume" not in shown:
                shown += terminal.read(4096)
            assert process.wait(60) == 1
        finally:
            process.kill()
    assert b"Stopped." in shown
    assert b"Traceback" not in shown
    assert "has not finished" in command("show", tmp_path / "out", status=2)


def test_a_log_gets_plain_lines_with_the_time_left(capsys):
    now = 0
    log = Log(lambda: now)
    for now, done in ((0, 10), (30, 11), (35, 16), (41, 22), (42, 23), (119, 100)):  # noqa: B007
        log(Progress("paths", done, 100, resumed=10))
    assert capsys.readouterr().err.splitlines() == [
        "paths: 100 tiles, 10 of them resumed",
        "paths: 11% of 100 tiles",
        "paths: 22% of 100 tiles, 1 min 18 s left",
        "paths: done in 1 min 59 s",
    ]
    assert [duration(s) for s in (0.34, 59.6, 7260)] == ["0.3 s", "1 min 0 s", "2 h 1 min"]
