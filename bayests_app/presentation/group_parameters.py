"""Which parameters a view shows: those that are listed, and of a joint model one group's at a time."""

from collections.abc import Iterable

from bayests_core.model.groups import common_name
from bayests_core.model.model import Model
from bayests_core.model.zero_points import OFFSET

MOST_GROUPS_IN_FULL = 8  # with more, a table or a report of every group's parameters would bury the rest


def listed(model: Model, names: Iterable[str]) -> list[str]:
    """Leave out the coefficients of a shape, which are too many to show and mean nothing one by one."""
    return [name for name in names if model.quantity(name).listed]


def owners(model: Model) -> dict[str, tuple[str, ...]]:
    """Find the groups that each parameter like `offset[g]` belongs to.

    Only a band's gain or ratio may have several.
    """
    if (groups := model.groups) is None or model.zero_points is None:
        return {}
    families = [names for term in model.terms for names in term.by_group.values()]
    found: dict[str, tuple[str, ...]] = {
        name: (group,)
        for names in (*families, model.zero_points.priors)
        for name, group in zip(names, groups.names, strict=True)
    }
    ratios = (names for term in model.terms for names in term.by_band.values())
    for band, name in (pair for names in (groups.gain_names, *ratios) for pair in enumerate(names, 1)):
        if name in model.parameters:
            found[name] = tuple(g for g, own in zip(groups.names, groups.band, strict=True) if own == band)
    return found


def shown_group(model: Model, chosen: str | None) -> str | None:
    """Return the chosen group if the model has it, or else its fullest. None for a plain curve."""
    if model.groups is None:
        return None
    return chosen if chosen in model.groups.names else model.groups.names[0]


def seen_by(model: Model, names: Iterable[str], chosen: str | None) -> list[str]:
    """Keep the listed parameters that all groups share, and then those of `shown_group`."""
    owned, group = owners(model), shown_group(model, chosen)
    seen = (name for name in listed(model, names) if name not in owned or group in owned[name])
    return sorted(seen, key=lambda name: name in owned)


def by_common_name(model: Model, names: Iterable[str]) -> dict[str, list[str]]:
    """Map `scatter` to every `scatter[g]`, and a shared parameter to none."""
    owned = owners(model)
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(common_name(name) if name in owned else name, []).extend([name] * (name in owned))
    return found


def label_of(name: str) -> str:
    """Return `g` for `scatter[g]`."""
    return name.removeprefix(common_name(name))[1:-1]


def is_zero_point(name: str) -> bool:
    return name != OFFSET == common_name(name)
