"""`stssd synth`."""

import argparse

from stssd.cli import options
from stssd.cli.commands import Outcome
from stssd.cli.flows import synth
from stssd.cli.summaries import synthesis_summary
from stssd.model import load_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_design(parser)
    options.add_output_folder(parser)
    options.add_target(parser)


def execute(arguments: argparse.Namespace) -> Outcome:
    design, target = load_design(arguments.design), options.target_of(arguments)
    data = synth(design, arguments.output, target=target, liberty=arguments.liberty)
    return Outcome(data, f"{synthesis_summary(data)}\nWrote {arguments.output / 'synth.json'}")
