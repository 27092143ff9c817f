import errno
import os
import shutil
import socket
import sys
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path

import pytest

from bayests_app.batch import cluster, task
from bayests_app.batch.results import HEADER, Batch, open_results
from bayests_app.batch.survey import is_survey, open_survey
from bayests_app.keeping.spreadsheet import plain
from bayests_core import InputError, compare
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from tests.app.batch.surveys import BAD, GOOD, MODELS, ODD_NAME, OPTIONS, rows_of
from tests.app.cli.running import ROW1, bayests, printed_json, refusal, succeeded
from tests.app.keeping import flare
from tests.core.reading.samples import TWO_BANDS


@pytest.fixture
def copy(finished, tmp_path):
    shutil.copytree(finished.parent, tmp_path / "moved", symlinks=True)
    return tmp_path / "moved" / finished.name


@pytest.fixture
def asked(monkeypatch):
    """The files that a run hands out. They are compared right here, which spares starting a cluster."""
    names = []

    def run_jobs(client, jobs, method):
        for name, content, options in jobs:
            names.append(name)
            try:
                yield name, task.compare_file(name, content(), options, method)
            except InputError as error:
                yield name, task.failure(str(error))

    monkeypatch.setattr(cluster, "connected", lambda *_: nullcontext())
    monkeypatch.setattr(cluster, "threads", lambda client: 1)
    monkeypatch.setattr(cluster, "run_jobs", run_jobs)
    return names


def batch_of(results):
    top = rows_of(results)[0]
    return Batch(results.parent / "curves", top["options"], top["release"])


def again(results, *options):
    return "batch", results.parent / "curves", "--out", results, *OPTIONS, *options


def test_each_file_has_a_row_for_each_model_or_one_with_the_reason(finished):
    rows = rows_of(finished)
    expected = [(name.replace("\n", "\\n"), model) for name in GOOD for model in MODELS]
    assert sorted((plain(row["file"]), row["model"]) for row in rows) == sorted(
        expected + [(name, "") for name in BAD]
    )
    reasons = {row["file"]: row["error"] for row in rows if row["error"]}
    assert (
        set(reasons) == set(BAD) and "empty" in reasons["empty.csv"] and "link" in reasons["broken-link.csv"]
    )
    assert not [row for row in rows if row["file"].startswith("=")]


@pytest.mark.parametrize("name", ["star00.csv", "star01.csv", "field/star00.csv"])
def test_rows_equal_those_of_compare(finished, name):
    result = printed_json("compare", finished.parent / "curves" / name, *OPTIONS)
    rows = {row["model"]: row for row in rows_of(finished) if row["file"] == name}
    for model, entry in result["models"].items():
        scores = {key: value for key, value in entry.items() if key.startswith("log10_")}
        assert {key: float(rows[model][key]) for key in scores} == pytest.approx(scores, rel=1e-9)
        assert rows[model]["verdict"] == result["verdict"]
        assert rows[model]["warnings"] == " ".join(result["warnings"] + entry["warnings"])
    assert float(rows["Sin"]["period"]) == pytest.approx(
        result["models"]["Sin"]["frequency_peaks"][0]["period"]
    )


def test_a_finished_batch_is_left_alone_even_when_moved(copy, asked):
    before = copy.read_bytes()
    assert "18 of 18 files are already done" in succeeded(*again(copy)).err
    assert (asked, copy.read_bytes()) == ([], before)


def test_a_file_cut_at_any_byte_resumes_from_its_last_whole_curve(finished, tmp_path):
    whole, cut = finished.read_bytes(), finished.with_name("cut.csv")
    lines = whole.splitlines(keepends=True)
    ends = [len(b"".join(lines[: count + 1])) for count in range(len(lines))]
    names = [b"", *(line.split(b'","')[0] for line in lines[1:]), b""]
    whole_curves = [end for end, name, after in zip(ends, names, names[1:], strict=False) if name != after]
    first_result = min(end for end, line in zip(ends, lines, strict=True) if b'"Sin",' in line)
    for length in sorted({0, 9, *(end + step for end in ends for step in (-40, -1, 0, 1))}):
        cut.write_bytes(whole[:length])
        with open_results(cut, batch_of(finished)) as results:
            kept = max([len(HEADER), *(end for end in whole_curves if first_result <= end <= length)])
            assert cut.read_bytes() == whole[:kept]
            assert results.done == {plain(row["file"]) for row in rows_of(cut)}
    cut.unlink()


def test_only_what_is_missing_is_done_again(copy, finished, asked):
    lines = copy.read_bytes().splitlines(keepends=True)
    copy.write_bytes(b"".join(lines)[:-20])
    succeeded(*again(copy))
    assert len(asked) == 1 and lines[-1].startswith(f'"{asked[0]}"'.encode())
    assert [row["file"] for row in rows_of(copy)] == [row["file"] for row in rows_of(finished)]


@pytest.mark.parametrize(
    ("name", "files", "options"),
    [
        ("release-0.1.csv", ["a.csv", "b.csv", "empty.csv"], OPTIONS),
        ("release-0.1-search.csv", ["dace_failed_rows.csv", "faint.csv"], ["--search"]),
        ("release-0.2.csv", ["binary.csv", "faint.csv"], ["--search"]),
        ("release-0.3.csv", ["a.csv", "empty.csv"], OPTIONS),
    ],
)
def test_results_of_earlier_releases_open_whole_and_are_never_mixed_with_new_rows(
    tmp_path, asked, monkeypatch, name, files, options
):
    """Never write those files again: they stand for the results that users already have."""
    results = Path(shutil.copy(Path(__file__).with_name(name), tmp_path / "results.csv"))
    before, old = results.read_bytes(), rows_of(results)
    scores = {
        (entry.file, *score) for entry in open_survey(results, "").entries for score in entry.loo.items()
    }
    assert scores == {(row["file"], row["model"], float(row["log10_loo"])) for row in old if row["model"]}
    assert [entry.file for entry in open_survey(results, "").entries] == files

    (tmp_path / "curves").mkdir()
    for file in (*files, "new.csv"):
        shutil.copy(ROW1, tmp_path / "curves" / file)
    monkeypatch.setattr(task, "results_of", lambda curve, _: [compare(curve, "Stoch", tolerance=1)])
    words = ("batch", tmp_path / "curves", "--out", results, *options)
    assert "with other options" in refusal(*words, "--keep-flagged") and results.read_bytes() == before
    assert "under other rules" in succeeded(*words).err
    assert asked == [*files, "new.csv"] and (tmp_path / "results.old1.csv").read_bytes() == before
    assert {row["release"] for row in rows_of(results)} == {version("bayests")}
    assert f"{len(asked)} of {len(asked)} files are already done" in succeeded(*words).err


def test_a_changed_file_and_a_mended_one_are_done_again(copy, finished, asked):
    curves = copy.parent / "curves"
    shutil.copy2(curves / "star00.csv", curves / "star01.csv")  # with the same date
    for mended in ("empty.csv", "gone.csv"):
        shutil.copy(curves / "star00.csv", curves / mended)
    (curves / "star02.csv").unlink()
    said = succeeded(*again(copy)).err
    assert "3 files that have changed" in said and "broken-link.csv, empty.csv, star01.csv" in said
    assert asked == ["broken-link.csv", "empty.csv", "gone.csv", "star01.csv"]
    scores = {name: [row["log10_loo"] for row in rows_of(copy) if row["file"] == name] for name in asked}
    assert all(own == scores["gone.csv"] and len(own) == len(MODELS) for own in scores.values())
    assert [row for row in rows_of(copy) if row["file"] not in asked] == [
        row for row in rows_of(finished) if row["file"] not in asked
    ]
    assert "18 of 18 files are already done" in succeeded(*again(copy)).err


def test_rows_from_other_code_in_a_component_are_put_aside_and_taken_for_no_curve(tmp_path, asked):
    shutil.copy(ROW1, tmp_path)
    code = Path(shutil.copy(Path(flare.__file__), tmp_path / ".flare.py"))
    words = (
        "batch",
        tmp_path,
        "--out",
        tmp_path / "r.csv",
        "--component",
        f"{code}:Flare",
        "--models",
        "Stoch",
    )
    succeeded(*words)
    code.write_text(code.read_text() + "\nCHANGED = True\n")
    assert "r.old1.csv" in succeeded(*words).err
    assert "1 of 1 files are already done" in succeeded(*words).err and asked == [ROW1.name] * 2


def test_dropping_changed_rows_keeps_the_lock_and_a_failure_leaves_the_old_results_whole(copy, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    before, batch = copy.read_bytes(), batch_of(copy)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(InputError, match="no space"), open_results(copy, batch, lambda *_: True):
            pass
    assert copy.read_bytes() == before and not list(copy.parent.glob("*.tmp"))
    with (
        open_results(copy, batch, lambda name, _: name == "star00.csv"),
        pytest.raises(InputError, match="Another batch"),
        open_results(copy, batch),
    ):
        pass
    assert "star00.csv" not in {row["file"] for row in rows_of(copy)}


def test_overwrite_replaces_what_cannot_be_resumed_but_never_the_input(tmp_path, asked):
    (tmp_path / "curves").mkdir()
    shutil.copy(ROW1, tmp_path / "curves")
    other = Path(shutil.copy(ROW1, tmp_path))
    assert "overwrite the input" in refusal("batch", other, "--by", 1, "--out", other, "--overwrite")
    for _ in range(2):
        succeeded(*again(other, "--overwrite"))
    assert asked == [ROW1.name] and other.read_bytes().startswith(HEADER)


def test_only_the_holder_of_a_local_clusters_key_can_use_it():
    from distributed import Client, Security

    with cluster.connected(None, 1, 1) as client:
        assert client.submit(abs, -1).result() == 1
        for address in (client.scheduler.address, *client.nthreads()):
            assert address.startswith("tls://127.0.0.1:")
        for address, key in (
            (client.scheduler.address, Security.temporary()),
            (client.scheduler.address.replace("tls", "tcp"), None),
        ):
            with pytest.raises(OSError):
                Client(address, security=key, timeout=0.5, set_as_default=False)


def test_a_worker_of_another_release_that_joins_late_writes_no_row():
    class Finished:
        def result(self):
            return [{"model": "Sin"}]  # as 0.1.0 gives them

    with pytest.raises(InputError, match=rf"has BayesTS 0\.1\.0; install {version('bayests')} "):
        cluster._rows(Finished())


def test_joint_reaches_the_reader_and_is_recorded(tmp_path, asked):
    (tmp_path / "curves").mkdir()
    (tmp_path / "curves" / "star.csv").write_text(TWO_BANDS)
    results = tmp_path / "results.csv"
    succeeded(*again(results, "--joint"))
    assert {(row["n_points"], row["band"]) for row in rows_of(results)} == {("48", "")}
    assert open_survey(results, "").reading == ReadOptions(time_unit="h", joint=True)
    assert "with other options" in refusal(*again(results))


def test_results_of_another_kind_are_never_mixed_in_or_overwritten(copy, tmp_path):
    before, lines = copy.read_bytes(), copy.read_bytes().splitlines(keepends=True)
    assert "with other options" in refusal(*again(copy, "--seed", 8))
    assert "from another folder" in refusal(
        "batch", copy.parent / "curves" / "field", "--out", copy, *OPTIONS
    )
    with open_results(copy, batch_of(copy)):
        assert "Another batch" in refusal(*again(copy))
    assert copy.read_bytes() == before
    for content, cause in (
        (ROW1.read_bytes(), "not a results file"),
        (b"".join([*lines[:3], b"x\n"]), "line 4"),
    ):
        copy.write_bytes(content)
        assert cause in refusal(*again(copy)) and copy.read_bytes() == content


def test_options_that_fail_every_file_can_be_corrected(tmp_path, asked):
    shutil.copy(ROW1, tmp_path)
    words = ("batch", tmp_path, "--out", tmp_path / "results.csv", "--models", "Stoch")
    status, _, err = bayests(*words, "--signal", "flux")
    assert status == 1 and "No file could be compared" in err
    succeeded(*words)
    assert [(row["file"], row["model"]) for row in rows_of(tmp_path / "results.csv")] == [
        (ROW1.name, "Stoch")
    ]


def test_a_fault_of_ours_costs_one_file(monkeypatch):
    monkeypatch.setattr(task, "results_of", lambda *_: 1 / 0)
    [row] = task.compare_file("a.csv", ROW1.read_bytes(), ReadOptions(), Settings())
    assert "ZeroDivisionError" in row["error"]


def test_mistakes_get_one_sentence(finished, tmp_path, monkeypatch):
    start = ("batch", finished.parent / "curves", "--out", tmp_path / "results.csv")
    assert "not a folder" in refusal("batch", ROW1, *start[2:])
    assert "no files" in refusal("batch", tmp_path, *start[2:])
    assert "no component 'Sine'" in refusal(*start, "--models", "Sine")
    assert "from 1 to" in refusal(*start, "--workers", 0)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "No Dask scheduler answers" in refusal(*start, "--scheduler", address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install '.[dask]'" in refusal(*start)


def test_a_survey_has_curves_down_and_models_across(finished):
    survey = open_survey(finished, "results.csv")
    entries = {entry.file: entry for entry in survey.entries}
    assert is_survey(finished) and is_survey(finished.read_bytes()) and not is_survey(ROW1)
    assert (survey.models, survey.reading.time_unit, survey.settings.seed) == (MODELS, "h", 7)
    assert entries["star00.csv"].winners == ["Sin"] and entries["star00.csv"].period == pytest.approx(
        10, abs=0.2
    )
    assert "no-model" in entries["star01.csv"].winners and entries["star01.csv"].period is None
    assert entries["empty.csv"].winners == [] and "empty" in entries["empty.csv"].remark
    assert survey.path_of(entries[ODD_NAME]) == finished.parent / "curves" / ODD_NAME
    assert survey.path_of(entries["two\\nlines.csv"]).name == "two\nlines.csv"


def test_an_upload_leads_to_no_file_unless_it_is_the_servers_own(finished, monkeypatch):
    def first_path(content, name):
        survey = open_survey(content, name)
        return survey.path_of(survey.entries[0])

    content = finished.read_bytes()
    absolute = content.replace(b'"curves"', f'"{finished.parent / "curves"}"'.encode())
    for upload, name in ((content, "results.csv"), (content, str(finished)), (absolute, "results.csv")):
        with pytest.raises(InputError, match="cannot point to files on the server"):
            first_path(upload, name)
    monkeypatch.chdir(finished.parent)
    assert first_path(content, "results.csv").name == ODD_NAME
    with pytest.raises(InputError, match="cannot point"):
        first_path(content.replace(b'"curves"', b'"CURVES"'), "results.csv")


@pytest.mark.parametrize("name", ["../results.csv", "field/../../results.csv", str(ROW1), ".DS_Store"])
def test_no_row_leads_out_of_the_folder(copy, name):
    copy.write_bytes(copy.read_bytes().replace(b'"star00.csv"', f'"{name}"'.encode()))
    survey = open_survey(copy, "results.csv")
    with pytest.raises(InputError, match="not in the folder"):
        survey.path_of(next(entry for entry in survey.entries if entry.file == name))


@pytest.mark.parametrize(
    ("old", "new"), [(b'""seed""', b'""sown""'), (b'"Sin",', b'"Sin",x'), (b"h", b"\xff")]
)
def test_a_damaged_survey_is_refused(finished, old, new):
    with pytest.raises(InputError, match="damaged"):
        open_survey(HEADER + finished.read_bytes().removeprefix(HEADER).replace(old, new), "results.csv")
