"""NWP post-processing: a weather model's runs become a calibrated forecast for one site.

``model.NWPPostprocessor`` applies these steps in order. ``sl.model("auto")`` hands it every task
that forecasts irradiance or power from runs.

1. ``pretrained``: a network trained across sites gives quantiles of the clear-sky index.
2. ``pv_conversion``: each quantile goes through the plant's physics. With step 1, this is ``first_guess``.
   ``plant_fitting`` learns that plant from the whole record, and ``plant_level`` follows it after the fit.
3. ``site_mos``: model output statistics (MOS) learnt at the site correct the bias and the spread,
   from the features in ``site_features``. A long record adds ``site_network``.
4. ``forecasting.quantiles.recalibration``: the levels follow the PIT of recent forecasts. Forecast
   ``snow`` then lowers a plant's quantiles.

``state`` holds what a fit learns, and its stored form.
"""
