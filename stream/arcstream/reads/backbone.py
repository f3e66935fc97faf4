"""The reads that no other contains, and how each lies against its neighbours. Their graph should be proper."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arcstream.reads.columns import Flags, Ints, Table, equal_ranges, paired, run_starts, spread
from arcstream.reads.overlaps import Overlaps
from arcstream.reads.trimming import Trimmed

DIRECT = -1

_LEAST_SHARED = 100
_NEAREST = 6
"""Only a read's nearest neighbours on each side are paired with the others, which keeps the work linear."""


@dataclass(frozen=True)
class Links(Table):
    """With the partner turned to the read's strand, it starts `lead` bases later, and ends `trail` bases later."""

    read: Ints
    partner: Ints
    flipped: Flags
    lead: Ints
    trail: Ints
    through: Ints
    """The common neighbour that implies the link, or DIRECT."""

    @property
    def pair(self) -> Ints:
        return paired(self.read, self.partner)

    def both_ways(self) -> "Links":
        lead, trail = np.where(self.flipped, self.trail, -self.lead), np.where(self.flipped, self.lead, -self.trail)
        return self.followed_by(Links(self.partner, self.read, self.flipped, lead, trail, self.through))

    def among(self, is_kept: Flags) -> "Links":
        return self[is_kept[self.read] & is_kept[self.partner]]

    def first_of_each_pair(self, *ranks: Ints) -> "Links":
        """The least by `ranks`, of which the last counts most. The result is sorted by pair."""
        pair = self.pair
        order = np.lexsort([*ranks, pair])
        return self[order[run_starts(pair[order])]]


class Backbone(NamedTuple):
    is_member: Flags
    links: Links
    """Between members, both ways, one for each pair, sorted."""


def backbone_of(overlaps: Overlaps, trimmed: Trimmed) -> Backbone:
    """Of the reads whose range is not empty."""
    rows, (start, end) = trimmed.rows, trimmed.ranges
    bases = end - start
    before, after, partner_before, partner_after = overlaps.overhangs(rows, trimmed.ranges)
    lead, trail = before - partner_before, partner_after - after
    links = Links(rows.read, rows.partner, rows.flipped, lead, trail, np.full(len(rows), DIRECT, np.int32))
    is_real = bases[rows.read] - np.maximum(lead, 0) + np.minimum(trail, 0) >= _LEAST_SHARED
    is_member = _uncontained(bases > 0, trimmed, links[is_real])
    is_used = is_real & trimmed.is_unique & is_member[rows.read] & is_member[rows.partner]
    direct = links[is_used].first_of_each_pair((rows.start - rows.end)[is_used])
    implied = _implied(direct.both_ways())
    first, stop = equal_ranges(trimmed.internal, implied.pair)
    implied = implied[first == stop]
    is_member = _uncontained(is_member, trimmed, implied)
    return Backbone(is_member, direct.followed_by(implied).among(is_member).both_ways().first_of_each_pair())


def _uncontained(is_member: Flags, trimmed: Trimmed, links: Links) -> Flags:
    """A read within a longer one goes. One that is only nearly so goes if that one stays, so slack cannot add up."""
    rank = np.argsort(np.argsort(trimmed.ranges.start - trimmed.ranges.end, kind="stable"))
    is_member = is_member.copy()
    is_shorter = rank[links.read] > rank[links.partner]
    shorter, longer = np.where(is_shorter, links.read, links.partner), np.where(is_shorter, links.partner, links.read)
    read_out, partner_out = np.maximum(links.lead, -links.trail), np.maximum(-links.lead, links.trail)
    is_member[shorter[np.where(is_shorter, read_out, partner_out) <= 0]] = False
    is_near = (np.minimum(read_out, partner_out) <= trimmed.slack[shorter]) & is_member[shorter] & is_member[longer]
    shorter, longer = shorter[is_near], longer[is_near]
    order = np.argsort(rank[longer])
    for inner, outer in zip(shorter[order].tolist(), longer[order].tolist(), strict=True):
        if is_member[outer]:
            is_member[inner] = False
    return is_member


def _implied(direct: Links) -> Links:
    """Two reads that both pass the same end of a third overlap, though the aligner may have missed it. One way."""
    end = paired(direct.read, (direct.lead > 0).astype(np.int32))
    order = np.lexsort([abs(direct.lead + direct.trail), end])
    direct, end = direct[order], end[order]
    first, stop = equal_ranges(end, end)
    (near,) = np.nonzero(np.arange(len(end)) < first + _NEAREST)
    owner, farther = spread(near + 1, stop[near])
    nearer = near[owner]
    is_swapped = direct.partner[nearer] > direct.partner[farther]
    low, high = np.where(is_swapped, farther, nearer), np.where(is_swapped, nearer, farther)
    known, known_stop = equal_ranges(np.sort(direct.pair), paired(direct.partner[low], direct.partner[high]))
    one, other = direct[low[known == known_stop]], direct[high[known == known_stop]]
    lead, trail = other.lead - one.lead, other.trail - one.trail
    lead, trail = np.where(one.flipped, -trail, lead), np.where(one.flipped, -lead, trail)
    links = Links(one.partner, other.partner, one.flipped ^ other.flipped, lead, trail, one.read)
    return links.first_of_each_pair(abs(one.lead) + abs(other.lead))
