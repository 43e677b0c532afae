"""What a plugin's command needs to behave like `helios solve`."""

import lazy_loader

# The names are in cli.pyi. Each is imported on first use, since start-up is most of a short run.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__package__, __file__)
