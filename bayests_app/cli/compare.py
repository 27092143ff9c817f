"""Rank models of one light curve, and say what it does."""

import argparse

from bayests_app.cli import options, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a light curve, example:NAME, or a saved analysis whose data are to be used",
    )
    options.add_reading(parser)
    options.add_settings(parser)
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from bayests_app.cli import sources, terminal
    from bayests_app.keeping.analysis import Analysis
    from bayests_app.summary import reading_sentence
    from bayests_core.comparison import analyse
    from bayests_core.model.building import build_models
    from bayests_core.reading.report import printable

    path, settings = options.path_from(arguments), options.settings_from(arguments)
    curve, reading = sources.open_curve(path, options.reading_from(arguments))
    models = build_models(curve, settings)
    outputs.check_outputs(arguments, path, models)
    steps = analyse(curve, settings)
    if reading:
        terminal.note(reading_sentence(reading))
    terminal.note_compilation(models.values())
    with terminal.progress_bar(total=100, bar_format="{percentage:3.0f}%|{bar:30}| {elapsed} {desc}") as bar:
        for result in steps:
            bar.set_description_str(printable(result.activity), refresh=False)
            bar.update(max(int(100 * result.progress) - bar.n, 0))
    analysis = Analysis(result, reading, arguments.file)
    try:
        outputs.write_outputs(arguments, analysis)
    finally:
        outputs.print_result(arguments, analysis.summary)
    return 0
