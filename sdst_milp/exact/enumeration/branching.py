"""Splits a set of timings by a rule that its relaxed times break.

Each function gives None if its rule holds. Otherwise every timing that keeps the rule is in one of
the nodes that it gives, and these may be none.
"""

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import NamedTuple

from .activities import ActivityNetwork, SetupChoices
from .earliest_times import Spans
from .shifting import Distance


class TimingNode(NamedTuple):
    """The timings of a network that keep these windows on the beginnings, and these arcs."""

    network: ActivityNetwork
    first: list[int]
    last: list[int]
    arcs: list[Distance]

    def with_arc(self, before: int, after: int) -> "TimingNode":
        return self._replace(arcs=[*self.arcs, Distance(before, after, 0)])

    def halves(self, activity: int, cut: int) -> list["TimingNode"]:
        """The nodes in which an activity begins after `cut`, and by then."""
        first, last = list(self.first), list(self.last)
        first[activity], last[activity] = cut + 1, cut
        return [self._replace(first=first), self._replace(last=last)]


def by_cleaning(network: ActivityNetwork) -> list[SetupChoices] | None:
    """Decide on a cleaning that may be due, or that would change who does a setup.

    Any other cleaning would only make a setup longer.
    """
    problem, decided = network.problem, network.choices.adds_cleaning

    if (wears := problem.rules.wear) is None:
        return None

    def either_way(op: int) -> list[SetupChoices]:
        ways = ({**decided, op: adds} for adds in (True, False))
        return [network.choices._replace(adds_cleaning=way) for way in ways]

    for k, rule in problem.rules.cleaning.items():
        wear, chances = rule.used, list[int]()
        for before, op in pairwise([problem.idle, *network.sequences[k]]):
            if network.has_open_crew(k, before, op):
                return either_way(op)
            if decided.get(op) or not network.may_add_cleaning(k, before, op):
                wear, chances = 0, []
            elif op not in decided:
                chances.append(op)
            wear += int(wears[k, op])
            if wear > rule.every:
                return either_way(chances[-1]) if chances else []
    return None


def by_move(network: ActivityNetwork) -> list[SetupChoices] | None:
    """Decide on which machine a tool that takes time to move is used next."""
    tours = network.choices.tours
    for tool, resource in enumerate(network.problem.rules.resources):
        tour = tours.get(tool, ())
        if resource.move and (left := [op for op in network.users(tool) if op not in tour]):
            firsts = {network.machine[op]: op for op in reversed(left)}.values()
            return [network.choices._replace(tours={**tours, tool: (*tour, op)}) for op in firsts]
    return None


def by_last_lot(node: TimingNode, times: list[int]) -> list[TimingNode] | None:
    """Branch on which lot ends an order that the relaxation lets end after all of them."""
    network, problem = node.network, node.network.problem
    for lots in (lots for lots in problem.rules.orders if lots[0] in network.endings):
        ending = 2 * network.endings[lots[0]]
        ends = [network.end(int(problem.last_operation[lot])) for lot in lots]
        if all(times[end] < times[ending] for end in ends):
            return [node.with_arc(ending, end) for end in ends]
    return None


def by_stretch(node: TimingNode, times: list[int], spans: Spans) -> list[TimingNode] | None:
    """Branch on an activity whose relaxed times do not fit its calendar."""
    for activity, work in enumerate(node.network.all):
        begin, end = times[2 * activity : 2 * activity + 2]
        if spans.beginning_from(work, begin) != (begin, end):
            near = (begin + end - work.length) // 2
            while (cut := spans.piece_end(work, near)) >= node.last[activity]:
                near = (node.first[activity] + near) // 2
            return node.halves(activity, cut)
    return None


def by_resource(node: TimingNode, times: list[int]) -> list[TimingNode] | None:
    """Branch on an overloaded resource: of the overlapping uses, one must end before another."""
    network = node.network
    for resource, holds in zip(network.problem.rules.resources, network.holds, strict=True):
        for moment in sorted(times[hold.begin] for hold in holds):
            held = [hold for hold in holds if times[hold.begin] <= moment < times[hold.end]]
            if len(held) > resource.count:
                pairs = permutations(held[: resource.count + 1], 2)
                return [node.with_arc(one.end, other.begin) for one, other in pairs]
    return None


def by_material(node: TimingNode, times: list[int]) -> list[TimingNode] | None:
    """Branch on a shortage: one of the operations that have taken some must wait for more."""
    work = node.network.work
    for material in node.network.problem.rules.materials:
        uses = {2 * work[op]: amount for op, amount in material.uses.items() if op in work}
        makes = {2 * work[op] + 1: amount for op, amount in material.makes.items() if op in work}
        for moment in sorted(times[start] for start in uses):
            takers = [start for start in uses if times[start] <= moment]
            stock = sum(amount for time, amount in material.arrivals if time <= moment)
            stock += sum(amount for end, amount in makes.items() if times[end] <= moment)
            if sum(uses[start] for start in takers) > stock:
                arrival = next((time for time, _ in material.arrivals if time > moment), None)
                makers = [end for end in makes if times[end] > moment]
                return list(_waiting_for_more(node, takers, arrival, makers))
    return None


def _waiting_for_more(
    node: TimingNode, takers: list[int], arrival: int | None, makers: list[int]
) -> Iterator[TimingNode]:
    for start in takers:
        if arrival is not None:
            late, node = node.halves(start // 2, min(arrival - 1, node.last[start // 2]))
            yield late
    # In what is left of the node, none of them waits for the arrival.
    yield from (node.with_arc(end, start) for start in takers for end in makers)
