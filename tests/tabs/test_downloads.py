"""Images for a paper, downloaded from the dark page."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from bayests_app.plots.style import ink

SVG = "{http://www.w3.org/2000/svg}"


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


@pytest.mark.slow
def test_every_plot_downloads_dark_on_white_with_its_labels(visit):
    tab = visit(example="aliased", theme="dark")
    tab.wait_until("finished")
    assert_fit_for_print(tab, "light-curve", "time [h]", "mag")
    assert_fit_for_print(tab, "scores", "Off+Sin+Stoch", "no-model")
    assert_fit_for_print(tab, "posteriors", "frequency [1/h]", "amplitude [mag]")
    for title, name, *labels in (
        ("Residuals", "residuals", "residual [mag]", "share [dex]", "time [h]"),
        ("Diagnostics", "loo-pit", "LOO-PIT"),
        ("Period", "period", "frequency [1/h]", "phase [cycles", "6.22 h"),
    ):
        tab.open_tab(title)
        assert_fit_for_print(tab, name, *labels)

    pixels = np.asarray(Image.open(io.BytesIO(download(tab, "period", "PNG"))).convert("RGBA"))
    assert pixels.shape[1] > 3000
    assert pixels[..., 3].min() == 255
    assert 0.6 < np.mean(pixels[..., :3].min(axis=2) == 255) < 0.99
