"""X's published prices, which are the defaults of the settings and what the stand-in bills."""

from followback.connectors.base import Prices

PRICES = Prices(list_entry=10_000, own_list_entry=1_000, lookup=10_000, post=5_000, write=15_000)
