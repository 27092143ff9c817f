"""What `compare` and `search` share: read FILE, show the progress, and hand over the result."""

import argparse
from collections.abc import Iterator

from bayests_app.cli import options, outputs, sources, terminal
from bayests_app.compiling import COMPILING, awaits_compilation
from bayests_app.keeping.analysis import Analysis, as_source
from bayests_app.methods import Method, SearchRequest, results_of
from bayests_app.presentation.summary import reading_sentence
from bayests_core.model.building import build_models
from bayests_core.model.settings import Settings
from bayests_core.results.result import Comparison
from bayests_core.text import printable


def analyse_file(arguments: argparse.Namespace, method: Method) -> int:
    paths, search = options.paths_from(arguments), method if isinstance(method, SearchRequest) else None
    curve, reading = sources.open_curve(paths, options.reading_from(arguments), searching=search is not None)
    models = build_models(curve, method) if isinstance(method, Settings) else None
    for path in paths:
        outputs.check_outputs(arguments, path, models)
    results = results_of(curve, method)
    if reading:
        terminal.note(reading_sentence(reading))
    analysis = Analysis(
        _followed(results, arguments.full), reading, as_source(arguments.files), search=search
    )
    try:
        outputs.write_outputs(arguments, analysis)
    finally:
        outputs.print_result(arguments, analysis.summary)
    return 0


def _followed(results: Iterator[Comparison], with_steps: bool) -> Comparison:
    """Return the last result, with the progress shown on the way."""
    steps_told, compiling_told = 0, False
    with terminal.progress_bar(total=100, bar_format="{percentage:3.0f}%|{bar:30}| {elapsed} {desc}") as bar:
        for result in results:
            for step in result.steps[steps_told:] if with_steps else ():
                steps_told += 1
                terminal.note_above(bar, f"{steps_told}. {step}")
            unscored = (model for name, model in result.models.items() if name not in result.fits)
            if not compiling_told and (compiling_told := awaits_compilation(unscored)):
                terminal.note_above(bar, COMPILING)
            bar.set_description_str(printable(result.activity), refresh=False)
            bar.update(max(int(100 * result.progress) - bar.n, 0))
    return result
