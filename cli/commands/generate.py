"""`stssd generate`."""

import argparse

from stssd.cli import options
from stssd.cli.commands import Outcome
from stssd.hw import generate
from stssd.model import load_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_design(parser)
    options.add_output_folder(parser)


def execute(arguments: argparse.Namespace) -> Outcome:
    files = [str(path) for path in generate(load_design(arguments.design), arguments.output)]
    return Outcome({"files": files}, "\n".join(f"Wrote {file}" for file in files))
