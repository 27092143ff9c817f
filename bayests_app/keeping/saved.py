"""What a saved analysis holds, and how it becomes a result again. The format is in docs/reference.md.

Defaults and wording may change between releases, so the file records every setting, every prior and every
sentence, and reopening works none of them out afresh.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayests_app.examples import example_named, path_named
from bayests_app.keeping.analysis import Analysis, as_source, files_of
from bayests_app.keeping.archive import Refusal, damage_reported, read_archive, write_archive
from bayests_app.keeping.migrations import upgrade_analysis
from bayests_app.keeping.writing import replacing
from bayests_app.methods import SearchRequest
from bayests_app.presentation.summary import Summary
from bayests_app.presentation.tables import all_tables
from bayests_app.presentation.wording import for_command_line, map_strings
from bayests_app.reading import read_files
from bayests_core.arrays import Indices
from bayests_core.data.lightcurve import ROLES, LightCurve, rebuilt
from bayests_core.errors import InputError, Message, Option
from bayests_core.inference.fit import Fit, Pool, Score
from bayests_core.model.building import build_models, default_models
from bayests_core.model.component import Component
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings
from bayests_core.reading import Preview, Reading, ReadOptions
from bayests_core.results.notes import SearchNotes
from bayests_core.results.result import Comparison
from bayests_core.results.verdict import Verdict

_SCORES = ("loo", "evidence", "loo_two_sided", "kfold")
_LABELS = ("group", "band")
_POINTS = (*ROLES, *_LABELS, "time_unit", "magnitudes", "velocities", "good_times")


def save_analysis(analysis: Analysis, path: Path) -> None:
    result, reading = analysis.result, analysis.reading
    settings = {item.name: getattr(result.settings, item.name) for item in fields(Settings)}
    settings["prior"] = {name: str(prior) for name, prior in result.settings.prior.items()}
    settings["components"] = [component.name for component in own_components(result)]
    document = {
        "written_by": version("bayests"),
        "source": analysis.source,
        "settings": settings,
        "search": analysis.search and analysis.search.arguments(),
        "page": analysis.page,
        "notes": asdict(result.notes),
        "summary": asdict(analysis.summary),
        "verdict": asdict(result.judgement),
        "sensitivity": dict(result.sensitivity),
        "reading": None if reading is None else _reading_entry(reading),
        "curve": _curve_entry(result.source),
        "models": {name: _model_entry(model) for name, model in result.models.items()},
        "fits": {name: _fit_entry(fit) for name, fit in result.fits.items()},
    }
    with replacing(path) as temporary, temporary.open("wb") as file:
        write_archive(_with_message_list(document), file)


def own_components(result: Comparison) -> list[Component]:
    """List the user's components that the models have."""
    used = {term.component.name for model in result.models.values() for term in model.terms}
    return [component for component in result.settings.components if component.name in used]


@dataclass(frozen=True, eq=False)
class Reopened(Comparison):
    """This result says what it said when it was saved.

    A changed copy has no record, and speaks for itself.
    """

    record: Mapping[str, Any] | None = field(init=False, default=None)

    def restore(self, record: Mapping[str, Any], judgement: Verdict) -> None:
        vars(self).update(  # where cached properties keep their values
            record=record,
            judgement=judgement,
            log10_no_model=record["log10_no_model"],
            warnings=list(map(Message, record["warnings"])),
            model_warnings={
                name: list(map(Message, record["models"][name]["warnings"])) for name in self.fits
            },
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() if self.record is None else copy.deepcopy(dict(self.record))


class Saved:
    """This is an opened file. All but `analysis` can be had without the user's own components."""

    def __init__(self, source: Path | bytes, name: str = "") -> None:
        self.name = name or (str(source) if isinstance(source, Path) else "the file")
        self._document, self._is_upload = read_archive(source, self.name), isinstance(source, bytes)
        with damage_reported(self.name):
            upgrade_analysis(self._document)
            self._document = _with_messages_restored(self._document)
            self.curve = _curve(self._document["curve"])
            report = self._document["reading"]
            self.reading = None if report is None else _reading(report, self.curve)
            self.summary = Summary(**for_command_line(self._document["summary"]))
            _check_showable(self.summary)
            self.component_names = [str(name) for name in self._document["settings"]["components"]]

    def analysis(self, components: Sequence[Component | type[Component]] = ()) -> Analysis:
        at_hand = Settings(components=tuple(components)).components  # type: ignore[arg-type]
        for name in self.component_names:
            if name not in [component.name for component in at_hand]:
                raise Refusal(
                    f"{self.name!r} uses the component {name!r}, whose code a saved file never holds; supply "
                    "it with ",
                    Option("components"),
                    ".",
                    code="missing_component",
                )
        # A model that was saved with a built-in component keeps it, whatever the user has of that name now.
        used = {word.strip().lower() for name in self.summary.result["models"] for word in name.split("+")}
        built_in = used - {name.lower() for name in self.component_names}
        at_hand = tuple(component for component in at_hand if component.name.lower() not in built_in)
        document = self._document
        with damage_reported(self.name):
            settings = Settings(**document["settings"] | {"components": at_hand})
            models = {
                name: _model(name, kept, self.curve, settings) for name, kept in document["models"].items()
            }
            fits = {name: _fit(models[name], kept) for name, kept in document["fits"].items()}
            settings = _pinned(settings, self.curve, models)
            result = Reopened(
                self.curve,
                settings,
                models,
                fits,
                sensitivity=dict(document["sensitivity"]),
                steps=tuple(self.summary.steps),
                set_aside=tuple(map(int, self.summary.set_aside)),
                notes=_notes(**document["notes"]),
            )
            result.restore(document["summary"]["result"], Verdict(**document["verdict"]))
            reading = self.reading and replace(self.reading, repeatable=self._is_repeatable(self.reading))
            source = as_source(document["source"]) if reading and reading.repeatable else self.name
            asked = document["search"]
            search = None if asked is None else SearchRequest.of(asked)
            return Analysis(result, reading, source, self.summary, search, document["page"])

    def _is_repeatable(self, reading: Reading) -> bool:
        """Exclusions are numbers of points, which a changed file or another release may give otherwise."""
        document = self._document
        if not (document["settings"]["exclude"] or document["written_by"] != version("bayests")):
            return reading.repeatable
        with suppress(InputError):
            files = files_of(as_source(document["source"]))
            # An upload must not make the server read its own files.
            at_hand = (example_named(x) or (not self._is_upload and Path(x).is_file()) for x in files)
            if reading.repeatable and all(at_hand):
                return _has_points_of(
                    read_files(list(map(path_named, files)), reading.options).curve, self.curve
                )
        return False


def _has_points_of(now: LightCurve, then: LightCurve) -> bool:
    return all(np.array_equal(getattr(now, x), getattr(then, x)) for x in _POINTS) and all(
        np.array_equal(now.covariates.get(name, ()), values, equal_nan=True)
        for name, values in then.covariates.items()
    )


def _notes(toll: float, limits: list[str], given_priors: list[str], **flags: object) -> SearchNotes:
    names, switches = tuple(map(str, given_priors)), {name: bool(on) for name, on in flags.items()}
    return SearchNotes(float(toll), tuple(map(Message, limits)), names, **switches)


def _check_showable(summary: Summary) -> None:
    """Make once all that will be shown, so that an entry of the wrong kind fails here and not later."""
    cells = [cell for table in all_tables(summary) for row in (*table.rows, [table.note]) for cell in row]
    "".join([summary.heading, summary.result["verdict"], summary.result["best"], *summary.warnings, *cells])
    "".join(summary.steps)


def _with_message_list(document: dict[str, Any]) -> dict[str, Any]:
    """Leave each message as the command line's plain text, and list its code and parts under that text."""
    messages: dict[str, Any] = {}

    def note(text: str) -> str:
        if isinstance(text, Message) and (text.code or text.options):
            parts = [part if isinstance(part, str) else asdict(part) for part in text.parts]
            messages[text] = {"code": text.code, "parts": parts}
        return text

    return {**map_strings(for_command_line(document), note), "messages": messages}


def _with_messages_restored(document: dict[str, Any]) -> dict[str, Any]:
    def part(kept: str | dict[str, Any]) -> str | Option:
        return kept if isinstance(kept, str) else Option(str(kept["name"]), kept["value"])

    messages = {
        text: Message(*map(part, kept["parts"]), code=str(kept["code"]))
        for text, kept in document.pop("messages").items()
    }
    return dict(map_strings(document, lambda text: messages.get(text, text)))


def _curve_entry(curve: LightCurve) -> dict[str, Any]:
    entry = curve.arguments()
    entry["covariates"] = [{"name": name, "values": values} for name, values in curve.covariates.items()]
    for role in _LABELS:
        if entry[role] is not None:
            names, index = np.unique(entry[role], return_inverse=True)
            entry[role] = {"names": names.tolist(), "index": index}
    return entry


def _curve(kept: dict[str, Any]) -> LightCurve:
    labels: dict[str, Any] = {role: _labels(**kept[role]) for role in _LABELS if kept.get(role) is not None}
    covariates = {entry["name"]: entry["values"] for entry in kept.get("covariates", ())}
    return rebuilt(kept | labels | {"covariates": covariates})


def _labels(names: list[str], index: Indices) -> NDArray[np.object_]:
    if index.dtype.kind != "i" or index.min() < 0 or not all(isinstance(name, str) for name in names):
        raise ValueError("not labels")
    return np.array(names, object)[index]  # by reference, so that a long name is not copied for each point


def _reading_entry(reading: Reading) -> dict[str, Any]:
    return {name: value for name, value in asdict(reading).items() if name != "curve"}


def _reading(kept: dict[str, Any], curve: LightCurve) -> Reading:
    previews = {
        key: Preview(tuple(kept[key]["columns"]), tuple(map(tuple, kept[key]["rows"])))
        for key in ("preview", "dropped_preview")
    }
    plain: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in kept.items()}
    plain.update(previews, options=ReadOptions(**kept["options"]))
    reading = Reading(curve, **plain)
    reading.describe()
    return reading


def _model_entry(model: Model) -> dict[str, Any]:
    return {
        "priors": {name: str(prior) for name, prior in model.every_prior.items()},
        "baselines": model.baselines if model.groups else None,
        "baseline": model.scales.baseline,
        "mean": model.scales.mean,
        "epoch": model.scales.epoch,
        "window": model.measurement.window,
        "gaps": model.measurement.gaps,
    }


def _model(name: str, kept: dict[str, Any], curve: LightCurve, settings: Settings) -> Model:
    baselines = kept["baselines"]  # of a joint fit's groups
    baseline = kept["baseline"] if baselines is None else settings.baseline
    exact = replace(settings, models=(name,), prior=kept["priors"], baseline=baseline, step_size={}, start={})
    model = build_models(curve, exact)[name]
    groups = model.groups and replace(
        model.groups, baselines=np.array(baselines, float).reshape(len(model.groups))
    )
    (start, end), gaps = map(float, kept["window"]), kept["gaps"]
    return replace(
        model,
        scales=replace(model.scales, mean=float(kept["mean"]), epoch=float(kept["epoch"]), groups=groups),
        measurement=replace(
            model.measurement, window=(start, end), gaps=tuple((float(a), float(b)) for a, b in gaps)
        ),
    )


def _pinned(settings: Settings, curve: LightCurve, models: Mapping[str, Model]) -> Settings:
    """Spell out any default that has changed since, so that these settings still lead to these models."""
    if tuple(models) != (settings.models or default_models(curve, settings)):
        settings = replace(settings, models=tuple(models))
    for name, today in build_models(curve, settings).items():
        then = models[name]
        if not _close([then.scales.baseline], [today.scales.baseline]):
            settings = replace(settings, baseline=then.scales.baseline)
        has_new_gaps = today.measurement.gaps and not then.measurement.gaps
        if has_new_gaps or not _close(then.measurement.window, today.measurement.window):
            settings = replace(settings, window=then.measurement.window)
        for parameter, prior in then.every_prior.items():
            default = today.every_prior[parameter]
            values = [list(each.hyperparameters.values()) for each in (prior, default)]
            if prior.family != default.family or not _close(*values):
                settings = replace(settings, prior={**settings.prior, parameter: prior})
    return settings


def _close(these: Sequence[float], those: Sequence[float]) -> bool:
    """Another machine may round a sum differently."""
    return all(math.isclose(a, b, rel_tol=1e-12) for a, b in zip(these, those, strict=True))


def _fit_entry(fit: Fit) -> dict[str, Any]:
    pool = fit.pool
    return {
        "scores": {name: asdict(score) for name in _SCORES if (score := getattr(fit, name))},
        "pointwise_loo": fit.pointwise_loo,
        "pointwise_loo_two_sided": fit.pointwise_loo_two_sided,
        "draws": dict(pool.draws),
        "log_likelihood": pool.log_likelihood,
        "log_proposal": pool.log_proposal,
        "replicate": pool.replicate,
        "reach": {name: np.array(ends, float) for name, ends in pool.reach.items()},  # JSON has no infinity
        "provisional": fit.provisional,
        "sampling_warnings": fit.sampling_warnings,
        "chains": dict(fit.chains),
    }


def _fit(model: Model, kept: dict[str, Any]) -> Fit:
    reach = {name: (float(low), float(high)) for name, (low, high) in kept["reach"].items()}
    pool = Pool(kept["draws"], kept["log_likelihood"], kept["log_proposal"], kept["replicate"], reach)
    per_draw = [*(pool.draws[name] for name in model.sampled), pool.log_likelihood, pool.log_proposal]
    two_sided = kept["pointwise_loo_two_sided"]
    per_point = [kept["pointwise_loo"], *([] if two_sided is None else [two_sided])]
    for arrays, length in ((per_draw, len(pool)), (per_point, len(model.curve))):
        if any(array.shape != (length,) or array.dtype != float for array in arrays):
            raise ValueError("the arrays do not match")
    scores: dict[str, Any] = {
        name: Score(float(score["value"]), float(score["mc_error"]))
        for name in _SCORES
        if (score := kept["scores"].get(name))
    }
    fit = Fit(
        model,
        pool,
        **scores,
        pointwise_loo=kept["pointwise_loo"],
        pointwise_loo_two_sided=two_sided,
        provisional=bool(kept["provisional"]),
        sampling_warnings=tuple(map(Message, kept["sampling_warnings"])),
        chains={name: np.asarray(values) for name, values in kept["chains"].items()},
    )
    if not np.isfinite(fit.log_weights.max()):
        raise ValueError("no draw has any weight")
    return fit
