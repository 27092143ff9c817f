"""The command, and the Python lines, that give a result again."""

import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from bayests_app.examples import PREFIX, Example
from bayests_app.keeping.analysis import Analysis, Origin, files_of
from bayests_app.keeping.archive import SUFFIX
from bayests_app.keeping.saved import own_components
from bayests_core.reading import ReadOptions
from bayests_core.results.result import Comparison


@dataclass(frozen=True)
class Recipe:
    command: str  # for a POSIX shell
    python: str
    note: str  # what must be at hand first; may be empty


def recipe(analysis: Analysis) -> Recipe:
    result, reading = analysis.result, analysis.reading
    reading = reading if reading and reading.repeatable else None  # the source is then the saved analysis
    source = analysis.source or analysis.stem + SUFFIX
    options = reading_arguments(reading.options) if reading else {}
    example, notes = analysis.example, []
    if example and example.reading.joint and not options.get("joint"):  # no flag turns that off again
        source, example = example.path.name, None
        notes.append(f"The file {source} is in the folder assets/examples of BayesTS.")
    verb = "search" if analysis.search else "compare"
    settings = analysis.search.arguments() if analysis.search else _comparison_arguments(result, example)
    settings |= {"seed": result.settings.seed}
    if example and example.reading.time_unit:  # or the example's own would hold
        options["time_unit"] = result.source.time_unit
    classes = [type(component) for component in own_components(result)]
    homes = {kind.__name__: _home(kind) for kind in classes}

    words = ["bayests", verb, *(f"./{file}" if file.startswith("-") else file for file in files_of(source))]
    words += flags(options | settings)
    words += [word for name, module in homes.items() for word in ("--component", f"{module}.py:{name}")]
    if not analysis.source:
        notes.append(f"These data are in no file yet: save the analysis as {source} first.")
    notes += [f"The class {name} must be in {module}.py." for name, module in homes.items()]
    if result.steps and not analysis.search:
        notes.append("These score the same models on the same points, without searching.")
        notes += ["So the probability of a period, which allows for a search, may differ."] * bool(
            result.notes.toll
        )
    if result.provisional:
        notes.append("Sampling had not finished here, so these will give a more exact result.")
    python = _python(verb, source, options if reading else None, settings, homes)
    return Recipe(shlex.join(words), python, " ".join(notes))


def _comparison_arguments(result: Comparison, example: Example | None) -> dict[str, Any]:
    settings = replace(result.settings, sensitivity=bool(result.sensitivity)).arguments()
    for name in example.settings.arguments() if example else ():
        settings.setdefault(name, getattr(result.settings, name))  # or the example's own would hold
    return {"models": list(result.models)} | settings


def reading_arguments(options: ReadOptions) -> dict[str, Any]:
    """Return the options that were given."""
    default = asdict(ReadOptions())
    return {name: value for name, value in asdict(options).items() if value != default[name]}


def flags(arguments: Mapping[str, Any]) -> list[str]:
    """Write settings and reading options as the command takes them. Each flag is named after its field."""
    words = []
    for name, value in arguments.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            words += [flag] if value else []
        elif isinstance(value, Mapping):
            words += [word for key, item in value.items() for word in _flag(flag, f"{key}={_text(item)}")]
        elif name == "covariate":
            words += [word for column in value for word in _flag(flag, str(column))]
        elif name in ("frequency_range", "window", "coordinates"):
            words += [flag, *map(_text, value)]
        else:
            words += _flag(flag, ",".join(map(_text, value)) if isinstance(value, list) else _text(value))
    return words


def _flag(flag: str, value: str) -> list[str]:
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def _text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _home(kind: type) -> str:
    """Name the module to import a class from. One from a script or a notebook has to be given a file."""
    module = kind.__module__.rpartition(".")[2]
    return module if module.isidentifier() and module != "__main__" else "components"


def _python(
    verb: str,
    source: Origin,
    options: Mapping[str, Any] | None,
    settings: Mapping[str, Any],
    homes: Mapping[str, str],
) -> str:
    if options is None:
        imports = ["from bayests_app.keeping import load", f"from bayests_core import {verb}"]
        given = f", components=[{', '.join(homes)}]" if homes else ""
        loading = f"curve = load({source!r}{given}).source"
    else:
        names = ", ".join(sorted([verb, "read_light_curve"]))
        imports, files = [f"from bayests_core import {names}"], files_of(source)
        if any(file.startswith(PREFIX) for file in files):
            imports.insert(0, "from bayests_app.examples import EXAMPLES")
        paths = [
            f"EXAMPLES[{x.removeprefix(PREFIX)!r}].path" if x.startswith(PREFIX) else repr(x) for x in files
        ]
        path = paths[0] if len(paths) == 1 else f"[{', '.join(paths)}]"
        loading = _call("curve = read_light_curve", [path, *(f"{k}={v!r}" for k, v in options.items())])
    imports += [f"from {module} import {name}" for name, module in homes.items()]
    arguments = [repr(value) if key == "models" else f"{key}={value!r}" for key, value in settings.items()]
    arguments += [f"components=[{', '.join(homes)}]"] if homes else []
    comparing = _call(f"result = {verb}", ["curve", *arguments])
    return "\n".join([*imports, "", loading, comparing, "print(result.verdict)"])


def _call(head: str, arguments: list[str]) -> str:
    line = f"{head}({', '.join(arguments)})"
    return line if len(line) <= 88 else "\n".join([f"{head}(", *(f"    {item}," for item in arguments), ")"])
