"""The side panel that lists every term with its explanation."""

from typing import Any

from bayests_app.dashboard.controls import Controls, element
from bayests_app.dashboard.view import View
from bayests_app.glossary import GLOSSARY
from bayests_core.model.catalogue import catalogue


class Terms(View):
    title = "Glossary"
    follows = ()

    def __panel__(self) -> Any:
        components = catalogue(self.state.settings.components)
        terms = {name: component.summary for name, component in components.items()} | GLOSSARY
        entries = (
            part
            for name in sorted(filter(terms.get, terms), key=str.lower)
            for part in (element("dt", name), element("dd", terms[name]))
        )
        controls = Controls(self.state.refuse, sizing_mode="stretch_both")
        controls.show(element("dl.scroll.glossary", *entries, tabindex=0))
        return controls
