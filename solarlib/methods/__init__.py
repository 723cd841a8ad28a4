"""One file per forecasting method, and the registry that names them."""

# Whichever method is imported, all are registered, so that it can be saved.
import solarlib.methods.registry  # noqa: F401
