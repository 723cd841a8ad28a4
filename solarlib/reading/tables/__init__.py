"""The second stage: bytes become a Table, with what its format says about it."""
