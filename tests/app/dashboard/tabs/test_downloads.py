"""Images for a paper, downloaded from the dark page."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from bayests_app.plots.images import PINNED, PROVISIONAL
from bayests_app.plots.style import ink

SVG = "{http://www.w3.org/2000/svg}"
MODEL = "Model: Sin"
HAS_NOTE = """([name, note]) => [...Bokeh.documents[0].all_models].some(({children, tags}) =>
    children?.[1]?.css_classes?.includes(`download-${name}`) && tags[0].includes(note))"""
LOWEST_ROW_FITS = """() => {
    const page = Bokeh.documents[0], {bottom} = page.get_model_by_name("density cells").data
    const {frame} = Bokeh.index.find_one(page.get_model_by_name("densities"))
    return frame.y_scale.compute(Math.max(...bottom)) < frame.bbox.bottom
}"""


def download(tab, name, kind):
    buttons = tab.page.locator(f".download-{name}")
    buttons.hover()
    with tab.page.expect_download() as started:
        buttons.get_by_role("button", name=kind).click()
    assert started.value.suggested_filename == f"{name}.{kind.lower()}"
    return started.value.path().read_bytes()


def assert_fit_for_print(tab, name, *labels):
    image = ElementTree.fromstring(download(tab, name, "SVG"))
    assert image[0].get("fill") == "#ffffff"
    assert not list(image.iter(f"{SVG}image"))
    colours = {part.get(role, "").upper() for part in image.iter() for role in ("fill", "stroke")}
    assert ink(False) in colours
    assert ink(True) not in colours
    text = " ".join(image.itertext())
    assert [label for label in labels if label not in text] == []
    return text


def assert_every_posterior_is_in_the_image(tab):
    image = ElementTree.fromstring(download(tab, "posteriors", "SVG"))
    heights = {part.text: float(part.get("y")) for part in image.iter(f"{SVG}text")}
    assert set(tab.data("density titles")["text"]) <= set(heights)
    assert max(heights.values()) < float(image.get("height"))
    assert tab.page.evaluate(LOWEST_ROW_FITS)


@pytest.mark.slow
def test_every_plot_downloads_dark_on_white_with_its_labels(visit):
    tab = visit(example="aliased", theme="dark", size=(1280, 720))
    tab.wait_until("finished")
    assert_fit_for_print(tab, "light-curve", "time [h]", "mag", MODEL)
    text = assert_fit_for_print(tab, "scores", "Off+Sin+Stoch", "no-model", "evidence")
    assert "K-fold" not in text and PROVISIONAL not in text and "pinned" not in text
    tab.button("Pin").click()
    tab.wait_for_data("pinned prior")
    for name, *labels in (("scores",), ("prior", MODEL), ("posteriors", MODEL)):
        tab.page.wait_for_function(HAS_NOTE, arg=[name, PINNED])
        assert_fit_for_print(tab, name, PINNED, *labels)
    assert_fit_for_print(tab, "posteriors", "frequency [1/h]", "amplitude [mag]", MODEL)
    for title, name, *labels in (
        ("Residuals", "residuals", "residual [mag]", "share [dex]", "time [h]", MODEL),
        ("Diagnostics", "loo-pit", "LOO-PIT", MODEL),
        ("Period", "period", "frequency [1/h]", "phase [cycles", "6.22 h", MODEL),
    ):
        tab.open_tab(title)
        assert_fit_for_print(tab, name, *labels)

    pixels = np.asarray(Image.open(io.BytesIO(download(tab, "period", "PNG"))).convert("RGBA"))
    assert pixels.shape[1] > 3000
    assert pixels[..., 3].min() == 255
    assert 0.6 < np.mean(pixels[..., :3].min(axis=2) == 255) < 0.99

    tab.open_tab("Overview")
    tab.open_tab("Method")
    with tab.new_result(settled=False):
        tab.enter("Tolerance [dex]", 0.0001)
    tab.open_tab("Models and priors")
    with tab.new_result(settled=False):
        tab.enter("New model", "Off+Trend+Sin+Stoch+OU")
    tab.wait_for_data("density cells", "data.name.length >= 8")
    tab.button("Stop").click()
    tab.wait_until("stopped")
    tab.button("Glossary").click()
    expect(tab.page.locator("dl.glossary")).to_contain_text("LOO-CV")
    tab.button("Close the panel").click()
    expect(tab.page.locator("dl.glossary")).to_be_hidden()
    assert_every_posterior_is_in_the_image(tab)
    for name in ("scores", "posteriors"):
        assert PROVISIONAL in download(tab, name, "SVG").decode()
