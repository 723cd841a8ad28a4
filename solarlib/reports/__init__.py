"""Run notebooks through papermill, singly or as a sweep, and make HTML reports of them."""
