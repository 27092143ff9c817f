"""Find what one light curve does, and its period, with the models chosen for you."""

import argparse

from bayests_app.cli import options, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    options.add_keep_outliers(parser)
    options.add_reading(parser, searching=True)
    options.add_settings(parser, searching=True)
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from bayests_app.cli.analysing import analyse_file

    return analyse_file(arguments, options.search_from(arguments))
