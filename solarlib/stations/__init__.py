"""A Station: its known columns, resampling and quality control.

Nothing here reads a file or knows of a forecasting model.
"""
