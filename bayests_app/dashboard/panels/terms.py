"""The side panel that lists every term with its explanation."""

from typing import Any

from bayests_app.dashboard.parts.markup import tag
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.model.catalogue import offered


class Terms(View):
    title = "Glossary"
    follows = ()
    fades = False

    def __panel__(self) -> Any:
        components = offered(self.state.settings.components)
        terms = {name: component.summary for name, component in components.items()} | GLOSSARY
        names = sorted(filter(terms.get, terms), key=str.lower)
        entries = (tag(kind, text) for name in names for kind, text in (("dt", name), ("dd", terms[name])))
        return Text(tag("dl.glossary", *entries), style="sheet", tabindex="0")
