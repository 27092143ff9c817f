"""Rank models of one light curve, and say what it does."""

import argparse

from bayests_app.cli import options, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    options.add_reading(parser)
    options.add_settings(parser)
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from bayests_app.cli.analysing import analyse_file

    return analyse_file(arguments, options.settings_from(arguments))
