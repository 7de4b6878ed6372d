"""What a regime is, said by example.

`episodes` draws when each regime holds. `kinds` and `signals` draw what regimes differ in, from the parts in
`textures`. `nuisances` adds what real series have that is no regime. `prior` says how often each kind comes, and
`scenes` puts it all together, for one column or several.
"""

from .scenes import Draw, draw

__all__ = ["Draw", "draw"]
