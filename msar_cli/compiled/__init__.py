"""What the numerical kernels stand on: compilation, its cache, and vector arithmetic."""
