"""Reading users' files and writing ours, for components and commands."""

import lazy_loader

# The names are in files.pyi. Each is imported on first use, since start-up is most of a short run.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__package__, __file__)
