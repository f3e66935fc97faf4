from random import Random

import pytest

from arcstream_checker.lines import View, cut, join, same_line, splice, unsplice


def walk(view, count):
    for _ in range(count):
        yield view
        view = view.next


def turned(line):
    return [view.reverse for view in reversed(line)]


def assert_levels_agree(line):
    while line:
        assert list(walk(line[0], len(line))) == line
        assert list(walk(line[-1].reverse, len(line))) == turned(line)
        assert line[-1].next is None
        assert line[0].reverse.next is None
        line = [view.up for view in line if view.up]


@pytest.mark.parametrize(("seed", "size"), [(1, 3), (2, 40), (3, 1500)])
def test_lines_keep_their_ends_through_splices_cuts_joins_and_rings(seed, size):
    rng = Random(seed)
    lines = [[View(None, None)]]
    for _ in range(size):
        lines[0].append(View(None, None))
        splice(lines[0][-2], lines[0][-1], None)
    for _ in range(2500):
        line = lines.pop(rng.randrange(len(lines)))
        line = turned(line) if rng.random() < 0.5 else line
        at, roll = rng.randrange(len(line)), rng.random()
        if roll < 0.2 and len(line) > 2:
            join(line[-1], line[0])
            for _ in range(3):
                line.insert(1, View(None, None))
                splice(line[0], line[1], line[2])
                unsplice(line.pop(rng.randrange(len(line))))
            cut(line[at - 1])
            line = line[at:] + line[:at]
        elif roll < 0.4 and at:
            cut(line[at - 1])
            lines.append(line[:at])
            line = line[at:]
        elif roll < 0.7 and lines:
            other = lines.pop(rng.randrange(len(lines)))
            assert not same_line(line[-1].reverse, other[0])
            join(line[-1], other[0])
            line += other
        elif roll < 0.85 and len(line) > 1:
            unsplice(line.pop(at))
        else:
            line.insert(at, View(None, None))
            splice(line[at - 1] if at else None, line[at], line[at + 1])
        assert same_line(line[0], line[-1].reverse)
        assert_levels_agree(line)
        lines.append(line)
