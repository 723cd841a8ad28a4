"""Probabilistic forecasts: quantile calibration, recalibration on recent outcomes, and daily totals."""
