"""`stssd run`."""

import argparse
import shlex

from stssd.cli import options
from stssd.cli.commands import Outcome
from stssd.cli.console import progress_bar
from stssd.cli.flows import run
from stssd.cli.summaries import synthesis_summary, verification_summary
from stssd.model import load_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_design(parser)
    options.add_output_folder(parser)
    options.add_simulator(parser)
    options.add_target(parser)


def execute(arguments: argparse.Namespace) -> Outcome:
    with progress_bar("Verifying", "vectors") as progress:
        report = run(
            load_design(arguments.design),
            arguments.output,
            simulator=arguments.simulator,
            target=options.target_of(arguments),
            liberty=arguments.liberty,
            progress=progress,
        )
    same = ["stssd", "verify", arguments.design, "--simulator", arguments.simulator]
    replay = shlex.join([*same, "--scenario", report["verify"]["scenarios"][-1]["name"], "--waves"])
    lines = [verification_summary(report["verify"], replay)]
    lines += [synthesis_summary(report["synth"])] if report["synth"] else []
    lines += [
        f"Verilog: {arguments.output / 'stssd.v'}",
        f"Report: {arguments.output / 'report.html'}",
    ]
    return Outcome(report, "\n".join(lines), passed=not report["verify"]["mismatches"])
