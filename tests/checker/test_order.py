import gc

from arcstream_checker.lines import View
from arcstream_checker.listing import Listing
from arcstream_checker.order import Order


def count_views():
    return sum(type(thing) is View for thing in gc.get_objects())


def test_removed_vertices_are_freed_without_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        before = count_views()
        order = Order(Listing(range(2000), [2] * 2000))
        assert count_views() > before + 4000
        for vertex in [*range(0, 2000, 2), *range(1, 2000, 2)]:
            order.take_out(vertex)
        assert count_views() == before
    finally:
        gc.enable()
