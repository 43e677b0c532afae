"""What the kinds of component and the tools share: species, table formats, regridding, the cache, HDF5."""
