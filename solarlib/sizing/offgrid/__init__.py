"""An off-grid system of parts that can be bought: PV, a battery, and optional wind and a generator.

``system.py`` holds :class:`OffGrid`, which joins the rest:

- ``catalogue.py``: the parts and their prices.
- ``site_adaptation.py``: a long weather record, corrected by a short local one.
- ``generation.py``: the power of one module and of one turbine.
- ``design.py``: a design, the designs that are searched, and the plan that results.
- ``balance.py``: the hourly dispatch, and the battery's state of charge.
- ``costs.py``: what a design needs bought, and how fast it wears.
- ``search.py``: the cheapest design within the user's limits.
"""
