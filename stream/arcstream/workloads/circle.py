"""Points on a circle, joined when they are near: the proper arc model behind most workloads."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from random import Random


class Circle:
    """Rising positions on a circle. Two are adjacent within `radius`, as are equal arcs centred on them."""

    def __init__(self, positions: Sequence[float], length: float, radius: float) -> None:
        self.positions = positions
        self.length = length
        self.radius = radius

    @staticmethod
    def even(rng: Random, size: int, degree: int) -> "Circle":
        """One ring with about that mean degree: a point somewhere in each unit of length, so that it has no gap."""
        if degree <= 2:
            return Circle(range(size), size, 1.5)
        return Circle([at + rng.random() for at in range(size)], size, (degree + 1) / 2)

    def near(self, position: float, radius: float) -> Sequence[int]:
        """The indices of the points within `radius` of a position."""
        size = len(self.positions)
        if 2 * radius >= self.length:
            return range(size)
        low, high = (position - radius) % self.length, (position + radius) % self.length
        first, last = bisect_left(self.positions, low), bisect_right(self.positions, high)
        return range(first, last) if low <= high else [*range(first, size), *range(last)]

    def neighbours(self, index: int) -> list[int]:
        return [other for other in self.near(self.positions[index], self.radius) if other != index]

    def far_apart(self, rng: Random, one: int | None = None) -> tuple[float, float]:
        """The positions of a point, any unless it is given, and of one that is far from it."""
        one = rng.randrange(len(self.positions)) if one is None else one
        return self.positions[one], self.positions[self.far_from(rng, one)]

    def far_from(self, rng: Random, index: int) -> int:
        """A point with at least a quarter of all the points between it and this one."""
        size = len(self.positions)
        return (index + rng.randint(size // 4, size - size // 4)) % size

    def beside(self, rng: Random, index: int) -> int:
        """A point so near that the overlap of the two is not at the edge of either's reach, if there is one."""
        near = [other for other in self.near(self.positions[index], self.radius / 2) if other != index]
        return rng.choice(near or self.neighbours(index) or [index])
