"""Integer kernels that work on blocks and allocate nothing."""
