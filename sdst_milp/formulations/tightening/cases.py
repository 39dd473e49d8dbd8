"""The cases that probing splits a job's choices into. Each schedule lies in one of them.

A network holds the arcs and the windows of ends that are still allowed on a group of machines.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...bounds.column_generation.network import Network
from ...problem.arrays import INF, Bools, Ints


def by_end(networks: list[Network], job: int, slices: int) -> Iterator[list[Network]]:
    """One case for each slice of the window in which the job may end."""
    earliest, latest = (int(times[job]) for times in job_windows(networks))
    width = latest + 1 - earliest
    edges = sorted({earliest + width * step // slices for step in range(slices + 1)})
    for begin, end in pairwise(edges):
        case = [network.copy() for network in networks]
        for network in case:
            network.earliest[job] = max(network.earliest[job], begin)
            network.latest[job] = min(network.latest[job], end - 1)
        yield case


def by_predecessor(networks: list[Network], job: int) -> Iterator[list[Network]]:
    """One case for each job that may directly precede this one, and one for its coming first."""
    idle = len(networks[0].earliest)
    entering = np.any([network.allowed[:, job] for network in networks], axis=0)
    for before in np.flatnonzero(entering).tolist():
        case = [network.copy() for network in networks]
        for network, whole in zip(case, networks, strict=True):
            network.allowed[:, job] = False
            if before != idle:
                network.allowed[before] = False
            network.allowed[before, job] = whole.allowed[before, job]
        yield case


def emptied(network: Network) -> Network:
    return network._replace(latest=network.earliest - 1)


def _union(networks: Sequence[Network]) -> Network:
    earliest, latest = job_windows(networks)
    return Network(np.any([_usable_arcs(n) for n in networks], axis=0), earliest, latest)


def _usable_arcs(network: Network) -> Bools:
    is_open = np.append(network.earliest <= network.latest, True)
    return network.allowed & is_open & is_open[:, None]


def united(cases: Sequence[list[Network]]) -> list[Network]:
    """For each group of machines, the least network that holds those of all cases."""
    return [_union(networks) for networks in zip(*cases, strict=True)]


def job_windows(networks: Sequence[Network]) -> tuple[Ints, Ints]:
    """Each job's earliest and latest end in any of the networks; INF and -1 if it has none."""
    earliest = np.array([network.earliest for network in networks])
    latest = np.array([network.latest for network in networks])
    is_open = earliest <= latest
    return np.where(is_open, earliest, INF).min(axis=0), np.where(is_open, latest, -1).max(axis=0)
