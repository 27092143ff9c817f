import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from bayests_app.keeping.archive import DOCUMENT, read_archive, write_archive
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import Saved
from bayests_core import InputError
from bayests_core.reading import ReadOptions, read
from tests.app.cli.running import printed_json, succeeded
from tests.core.reading.samples import rows

CONTENT = "time,mag,band,tel\n" + rows("{t},{y},g,a=b") + rows("{t},{y}5,g,$array") + rows("{t},1{y},r,a=b")


def saved_with(folder, *options):
    (folder / "star.csv").write_text(CONTENT)
    succeeded(
        "compare", folder / "star.csv", "--models", "Stoch", *options, "--save", folder / "star.bayests"
    )
    return folder / "star.bayests"


@pytest.fixture(scope="module")
def joint(tmp_path_factory):
    return saved_with(tmp_path_factory.mktemp("joint"), "--joint")


def test_groups_and_bands_are_kept(joint):
    reading, saved = read(joint.with_suffix(".csv"), ReadOptions(joint=True)), Saved(joint)
    np.testing.assert_equal(vars(saved.curve), vars(reading.curve))
    assert saved.reading.options.joint and printed_json("inspect", joint) == reading.to_dict()
    with zipfile.ZipFile(joint) as archive:
        document = json.loads(archive.read(DOCUMENT))
    assert (document["version"], document["curve"]["band"]["names"]) == (8, ["g", "r"])


def test_the_lines_that_reproduce_it_are_joint(joint):
    analysis = Saved(joint).analysis()
    shown, names = recipe(analysis), {}
    assert " --joint " in shown.command and "joint=True" in shown.python
    exec(shown.python, names)
    assert names["result"].to_dict() == analysis.result.to_dict()


def test_unfitted_offsets_are_kept(tmp_path):
    assert Saved(saved_with(tmp_path, "--band", "all")).curve.unfitted_offsets


def test_version_1_has_no_groups():
    saved = Saved(Path(__file__).with_name("version1.bayests"))
    assert (saved.reading.groups, saved.reading.options.joint, saved.curve.unfitted_offsets) == (
        {},
        False,
        False,
    )


@pytest.mark.parametrize(
    "change",
    [
        {"names": ["g"]},
        {"names": [1, 2]},
        {"names": ["g" * 10_000, "r"]},
        {"index": np.full(72, -1)},
        {"index": np.zeros(72)},
        {"index": np.zeros(5, int)},
        {"index": None},
    ],
)
def test_damaged_labels_are_refused(joint, tmp_path, change):
    document = read_archive(joint, "")
    document["curve"]["band"] |= change
    with (tmp_path / "a").open("wb") as file:
        write_archive(document, file)
    with pytest.raises(InputError, match="damaged"):
        Saved(tmp_path / "a")
