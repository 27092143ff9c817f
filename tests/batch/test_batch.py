import errno
import os
import shutil
import socket
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from bayests_app.batch import cluster, task
from bayests_app.batch.results import HEADER, open_results
from bayests_app.batch.survey import is_survey, open_survey
from bayests_app.keeping.spreadsheet import FINDINGS, plain
from bayests_core import InputError
from bayests_core.reading import ReadOptions
from bayests_core.settings import Settings
from tests.batch.surveys import BAD, GOOD, MODELS, ODD_NAME, OPTIONS, rows_of
from tests.cli.running import ROW1, bayests, printed_json, refusal, succeeded
from tests.reading.samples import TWO_BANDS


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
    lines, rows = whole.splitlines(keepends=True), rows_of(finished)
    ends = [len(b"".join(lines[: count + 1])) for count in range(len(lines))]
    names = [b"", *(line.split(b'","')[0] for line in lines[1:]), b""]
    whole_curves = [end for end, name, after in zip(ends, names, names[1:], strict=False) if name != after]
    first_result = min(end for end, line in zip(ends, lines, strict=True) if b'"Sin",' in line)
    for length in sorted({0, 9, *(end + step for end in ends for step in (-40, -1, 0, 1))}):
        cut.write_bytes(whole[:length])
        with open_results(cut, finished.parent / "curves", rows[0]["options"]) as results:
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


def test_results_of_the_first_release_open_and_resume(tmp_path, asked):
    """Never write that file again: it stands for the results that users already have."""
    results = Path(shutil.copy(Path(__file__).with_name("release-0.1.csv"), tmp_path))
    before = results.read_bytes()
    (tmp_path / "curves").mkdir()
    for name in ("a.csv", "b.csv", "empty.csv", "new.csv"):
        shutil.copy(ROW1, tmp_path / "curves" / name)
    assert [entry.file for entry in open_survey(results, "").entries] == ["a.csv", "b.csv", "empty.csv"]
    assert open_survey(results, "").reading == ReadOptions(time_unit="h", old_cleaning=True)
    assert "with other options" in refusal(*again(results, "--joint"))
    assert results.read_bytes() == before
    old = rows_of(results)
    assert "3 of 4 files are already done" in succeeded(*again(results)).err
    assert asked == ["new.csv"]
    lines = results.read_bytes().splitlines()
    assert all(now.startswith(then + b",") for then, now in zip(before.splitlines(), lines, strict=False))
    assert rows_of(results)[: len(old)] == [
        row | dict.fromkeys([*FINDINGS, "search_priors"], "") for row in old
    ]
    assert "4 of 4 files are already done" in succeeded(*again(results)).err
    assert len(open_survey(results, "").entries) == 4


def test_a_migration_drops_only_a_half_written_file_and_keeps_the_lock(tmp_path):
    released = Path(__file__).with_name("release-0.1.csv")
    (results := tmp_path / "results.csv").write_bytes(released.read_bytes()[:-30])
    last = released.read_bytes().splitlines()[-1].split(b'"')[1].decode()
    origin = tmp_path / "curves", rows_of(released)[0]["options"]
    with open_results(results, *origin) as opened:
        assert opened.done == {"a.csv", "b.csv", "empty.csv"} - {last}
        with pytest.raises(InputError, match="Another batch"), open_results(results, *origin):
            pass
    assert results.read_bytes().startswith(HEADER)
    assert {row["file"] for row in rows_of(results)} == opened.done


def test_a_migration_that_fails_leaves_the_old_results_whole(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    results = Path(shutil.copy(Path(__file__).with_name("release-0.1.csv"), tmp_path))
    before, origin = results.read_bytes(), (tmp_path / "curves", rows_of(results)[0]["options"])
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="no space"), open_results(results, *origin):
        pass
    assert results.read_bytes() == before and list(tmp_path.iterdir()) == [results]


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
    with open_results(copy, copy.parent / "curves", rows_of(copy)[0]["options"]):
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
    assert not survey.reading.old_cleaning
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
