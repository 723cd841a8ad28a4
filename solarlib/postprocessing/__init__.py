"""NWP post-processing: a weather model's runs become a calibrated forecast for one site."""
