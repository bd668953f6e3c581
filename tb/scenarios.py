"""Seeded stimulus: typical vectors, the corners of every word, and unkind handshakes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stssd.link.workloads import WORKLOADS, workload_vectors
from stssd.model.design import Design
from stssd.model.fixed.engine import FixedDetector, respond
from stssd.model.fixed.words import Requests
from stssd.model.ports import request_word

# A search takes a lap of the pipeline for each step, so one long search idles all other slots.
LONGEST_SEARCH = 150


@dataclass(frozen=True)
class Scenario:
    """Input words, and the chance of a gap, of a stall and, before each vector, of a reset."""

    name: str
    requests: Requests
    gaps: float = 0.1
    stalls: float = 0.1
    resets: float = 0.0


def standard_scenarios(design: Design, seed: int, steps: int) -> list[Scenario]:
    """The scenarios of `verify`, each with about `steps` search steps of work."""
    rng = np.random.default_rng(seed)
    count = max(steps // design.streams, 1)
    fast, typical, exact = (
        FixedDetector(
            design, lmax=min(w.lmax, design.max_lmax), budget=min(LONGEST_SEARCH, design.max_budget)
        ).encode(*workload_vectors(w, design, count, seed).inputs)
        for w in WORKLOADS
    )
    random = random_requests(design, rng, count)
    random = random._replace(budget=random.budget % LONGEST_SEARCH)
    lowest, highest = (_filled(design, count, extreme) for extreme in (min, max))
    corners = Requests(*map(np.where, [rng.random(a.shape) < 0.5 for a in lowest], lowest, highest))
    coarse = 1 << design.channel.fraction
    opposing = np.where(respond(design, fast).bits, highest.priors, lowest.priors)
    quick = respond(design, fast).terminated == 0

    scenarios = [
        Scenario("full-rate", fast, gaps=0, stalls=0),
        Scenario("iterative", typical),
        Scenario("exact", exact),
        Scenario("gaps", fast, gaps=0.9),
        Scenario("backpressure", fast, stalls=0.9),
        Scenario("resets", typical, stalls=0.5, resets=0.08),
        Scenario("budgets", exact._replace(budget=random.budget % (4 * design.streams))),
        Scenario("large-budgets", fast._replace(budget=np.where(quick, corners.budget, 1))),
        Scenario("clipping", typical._replace(lmax=random.lmax * (random.budget % 4 > 0))),
        Scenario(
            "ties",
            typical._replace(
                received=typical.received * (random.received % 2),
                upper=typical.upper // coarse * coarse * (random.upper % 4 == 0),
                priors=typical.priors * (random.priors % 4 == 0),
            ),
        ),
        Scenario(
            "zero-diagonals", typical._replace(diagonal=typical.diagonal * (random.diagonal % 2))
        ),
        Scenario("opposing-priors", fast._replace(priors=opposing * (random.priors % 3 == 0))),
        Scenario(
            "random-priors", typical._replace(priors=random.priors, sif_weight=random.sif_weight)
        ),
        Scenario("full-scale", corners._replace(budget=random.budget)),
        Scenario("random-bits", random),
    ]
    return [_trimmed(design, scenario, steps) for scenario in scenarios]


def random_requests(design: Design, rng: np.random.Generator, count: int) -> Requests:
    """Words in which every bit is random."""
    ranges = zip(_filled(design, count, min), _filled(design, count, max), strict=True)
    return Requests(*(rng.integers(low, high, endpoint=True) for low, high in ranges))


def _filled(design: Design, count: int, extreme: Callable[[int, int], int]) -> Requests:
    return Requests(
        *(
            np.full((count, *field.shape), extreme(field.format.min_code, field.format.max_code))
            for field in request_word(design).fields
        )
    )


def _trimmed(design: Design, scenario: Scenario, steps: int) -> Scenario:
    """Keep the vectors that fit into `steps`, but enough to fill the pipeline twice."""
    handshakes = 1 / (1 - max(scenario.gaps, scenario.stalls))
    work = np.maximum(respond(design, scenario.requests).steps, handshakes).cumsum()
    count = max(int(np.searchsorted(work, steps)), 2 * design.pipeline)
    return replace(scenario, requests=Requests(*(field[:count] for field in scenario.requests)))
