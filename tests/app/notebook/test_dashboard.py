"""`dashboard`, with this process standing for a notebook's kernel."""

from urllib.request import ProxyHandler, build_opener

import astropy.units as u
import pytest
from astropy.time import Time
from astropy.timeseries import TimeSeries

from bayests_app import notebook
from bayests_app.examples import EXAMPLES
from bayests_app.notebook import dashboard
from bayests_core import InputError, compare, read_light_curve
from bayests_core.model.settings import Settings
from tests.app.dashboard.stars import POINTS, two_bands

MODELS = ["Off+Stoch", "Off+Sin"]


@pytest.fixture
def curve():
    return read_light_curve(EXAMPLES["faint"].path)


def test_mistakes_are_raised_in_the_cell(curve, tmp_path):
    result = compare(curve, "Off")
    for arguments, cause in [
        ((curve, "Cos"), "Cos"),
        ((tmp_path / "no",), "no file"),
        ((result, "OU"), "its own"),
    ]:
        with pytest.raises(InputError, match=cause):
            dashboard(*arguments)


def test_with_no_models_a_curve_is_searched_in_all_its_bands(curve, tmp_path):
    (tmp_path / "star.csv").write_bytes(two_bands())
    for source, points in [
        (curve, len(curve)),
        (tmp_path / "star.csv", 2 * POINTS),
        (two_bands(), 2 * POINTS),
    ]:
        work = notebook._opened(source, Settings()).content
        assert work.searching and len(work.data.curve) == points


@pytest.mark.long
def test_each_kind_of_curve_opens_in_a_browser(curve, tmp_path, browser_context):
    from playwright.sync_api import expect

    from tests.app.dashboard.driver import Dashboard

    (tmp_path / "star.csv").write_bytes(two_bands())
    rate = u.electron / u.s
    columns = {"flux": curve.signal * rate, "flux_err": curve.error * rate}
    as_lightkurve = TimeSeries(
        time=Time(58000 + curve.time, format="mjd"), data=columns, meta={"LABEL": "KIC 1"}
    )
    cases = [
        (dashboard(curve, MODELS, prior={"amplitude": "gamma(2,0.03)"}), "faint", "Off+Sin leads"),
        (dashboard(tmp_path / "star.csv", MODELS), "star", "Off+Sin leads"),
        (dashboard(compare(curve, ["Off", "Sin"])), "faint", "Sin leads the no-model"),
        (dashboard(as_lightkurve, MODELS), "KIC 1", "Off+Sin leads"),
    ]
    for inline, name, words in cases:
        assert f'src="{inline.url}"' in inline._repr_html_()
        tab = Dashboard(browser_context, inline.url)
        expect(tab.page.get_by_role("heading", name=name)).to_be_visible()
        expect(tab.page.locator(".conclusion")).to_contain_text(words)
        if inline is cases[-1][0]:  # a notebook reloads a frame from its first address
            with tab.new_result():
                tab.enter("scale", 0.04)
            tab.page.goto(inline.url)
            expect(tab.field("scale")).to_have_value("0.04")
        tab.page.close()
        assert not tab.faults


@pytest.mark.slow
def test_without_its_secret_the_server_shows_nothing(curve, monkeypatch):
    monkeypatch.setattr(notebook, "MOST_DASHBOARDS", 1)
    forgotten, url = (dashboard(curve, "Off").url for _ in range(2))
    site = url.partition("?")[0]

    def page(address):
        with build_opener(ProxyHandler({})).open(address) as reply:
            return reply.read().decode()

    assert 'class="bayests' in page(url)
    for address in (site, url[:-1], f"{site}?example=faint", forgotten):
        assert 'class="bayests' not in page(address)
