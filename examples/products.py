"""Each customer needs products that only some depots stock.

lrp-deap solve I1 --plugin examples/products.py --with customers.C1.needs.frozen=1
    --with depots.D2.ranges.frozen=1
"""

import numpy as np

from lrp_deap.variants import Amounts, Variant

variant = Variant("products", needs=Amounts("customers"), ranges=Amounts("depots"))


@variant.assignment
def in_range(needs, ranges, is_depot):
    """A customer is served by a depot that stocks all that it needs."""
    stocked = dict(zip(ranges.names, ranges, strict=True))
    admitted = np.ones((is_depot.sum(), len(is_depot)), bool)
    for product, needed in zip(needs.names, needs, strict=True):
        lacking = stocked.get(product, np.zeros(len(is_depot)))[is_depot] == 0
        admitted[np.ix_(lacking, needed > 0)] = False
    return admitted
