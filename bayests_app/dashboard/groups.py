"""The key to the groups' colours, and the menu that chooses whose parameters are shown."""

from functools import partial

from bayests_app.dashboard.controls import Element, button, element, select, term
from bayests_app.dashboard.state import State
from bayests_app.glossary import GLOSSARY
from bayests_app.group_parameters import shown_group
from bayests_app.plots.groups import LONGEST_LABEL, group_colours
from bayests_app.plots.style import shortened
from bayests_core.lightcurve import LightCurve
from bayests_core.model.model import Model

LONGEST_IN_KEY = 24  # characters; the help has the whole name


def group_key(state: State, curve: LightCurve, aligned_to: str | None) -> Element | None:
    """One line however many groups there are: it scrolls sideways, and a click picks a group out."""
    if not (colours := group_colours(curve)):
        return None

    def choose(name: str, *_: object) -> None:
        state.select_group(None if name == state.group else name)

    entries = (
        element(
            "button.group",
            element("span.dot", style=f"background: {colour}"),
            shortened(name, LONGEST_IN_KEY),
            key=f"Group {name}",
            action=partial(choose, name),
            aria_label=f"Group {name}",
            aria_pressed=str(name == state.group).lower(),
            help=f"{name}: click to pick out its points and see its own parameters.",
        )
        for name, colour in colours.items()
    )
    return element(
        ".groups",
        element(".entries", *entries),
        button("All groups", lambda: state.select_group(None)) if state.group else None,
        term("aligned", f"{GLOSSARY['aligned']} That is group {aligned_to}.", "key") if aligned_to else None,
    )


def group_menu(state: State, model: Model) -> Element | None:
    if model.groups is None:
        return None
    options = {name: f"group {shortened(name, LONGEST_LABEL)}" for name in model.groups.names}
    return select(
        "Group shown",
        options,
        shown_group(model, state.group) or "",
        state.select_group,
        help="The parameters that all groups share are shown, and this group's own.",
    )
