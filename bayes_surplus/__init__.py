"""Data-limited fish stock assessment. The names in ``__all__`` are the public interface.

Data flows one way through the folders: `inputs` and `settings`, `model`, `inference`, `methods`, `results`,
`diagnostics`, `advice` and `management`, `plots`, `report`, and last `assessment`, `batch`, `cli` and `web`.
"""

import lazy_loader

from bayes_surplus.plumbing import accessors as _accessors

# The public names are listed in __init__.pyi and imported on first use, so that `--help` starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# A result offers these, but they are made further down the flow. Matplotlib and PyMC load on first use.
_accessors.figures.attach("bayes_surplus.plots.menus:menu_for")
_accessors.pymc_model.attach("bayes_surplus.methods.statespace.inspection:pymc_model")
_accessors.predictions.attach("bayes_surplus.methods.statespace.inspection:predictions")
