"""NumPy references for the C kernels."""
