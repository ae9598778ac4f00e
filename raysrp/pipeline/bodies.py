"""Splits a spacecraft with free joints into rigid bodies, and into interactions with few joints each."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations, takewhile
from typing import NamedTuple

from raysrp.physics.linkage import Linkage

Joints = frozenset[str]


class RigidBody(NamedTuple):
    """Parts that the free joints move as one. Those that track stay with what carries them."""

    parts: tuple[int, ...]
    link: int  # the last of the free joints above any that tracks, or -1
    joints: Joints  # all the free ones that its pose depends on


def rigid_bodies(linkage: Linkage, free: Collection[str]) -> list[RigidBody]:
    members: dict[tuple[int, Joints], list[int]] = {}
    for part, last in enumerate(linkage.link_of_part):
        carriers = [-1, *takewhile(lambda k: linkage.links[k].name in free, linkage.chain(last, free))]
        members.setdefault((carriers[-1], _deciding(linkage, last, free)), []).append(part)
    return [RigidBody(tuple(parts), *key) for key, parts in members.items()]


def _deciding(linkage: Linkage, last: int, free: Collection[str]) -> Joints:
    """The free joints above a link, and those that decide how any tracking joint above it aims.

    Such a joint turns with its namesakes, and aims for the tracking joints below it.
    """
    chains = {k: linkage.chain(k, free) for k, link in enumerate(linkage.links) if link.hinge}
    names, before = {linkage.links[k].name for k in linkage.chain(last, free)}, None
    while names != before:
        before, tracking = names.copy(), names - {*free}
        for k, chain in chains.items():
            own = {linkage.links[above].name for above in chain}
            names |= own if own & tracking and linkage.links[k].name not in free else set()
    return frozenset(names & {*free})


def interactions(bodies: Sequence[RigidBody]) -> dict[Joints, Counter[Joints]]:
    """By their joints: the bus, each limb on the bus, each pair of limbs, and whatever those leave.

    A set of joints stands for all the bodies that depend on no others, traced together, less each of them
    alone. An interaction is a signed sum of such sets, by inclusion and exclusion, so that all add up to the
    whole.
    """
    own = dict.fromkeys(body.joints for body in bodies)
    limbs = [joints for joints in own if not any(joints < other for other in own)]
    pairs = [*combinations(limbs, 2)]
    sets = {
        frozenset(),
        *limbs,
        *(a & b for a, b in pairs),
        *(a | b for a, b in pairs),
        frozenset().union(*own),
    }
    found: dict[Joints, Counter[Joints]] = {}
    for joints in sorted(sets, key=lambda one: (len(one), sorted(one))):
        if any(other <= joints for other in own):
            signs = Counter([joints])
            for lower in (lower for other, lower in found.items() if other < joints):
                signs.subtract(lower)
            found[joints] = signs
    return found
