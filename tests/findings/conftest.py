import pytest

import bayests_core
from bayests_app import methods
from tests.findings.scripted import scripted_search, write_star


@pytest.fixture
def star(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "curves").mkdir()
    return write_star(tmp_path / "curves" / "star.csv")


@pytest.fixture
def calls(monkeypatch):
    """The options that each search is given. The search itself is scripted."""
    given = []

    def search_live(curve, **options):
        given.append(options)
        return scripted_search(curve, **options)

    monkeypatch.setattr(methods, "search_live", search_live)
    monkeypatch.setattr(
        bayests_core, "search", lambda *given, **options: [*search_live(*given, **options)][-1]
    )
    return given
