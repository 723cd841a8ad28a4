"""The default model: an ensemble on a station's history, and a correction of a weather service's runs."""
