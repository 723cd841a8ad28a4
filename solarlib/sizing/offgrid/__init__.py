"""An off-grid system of parts that can be bought: PV, a battery, and optional wind and a generator."""
