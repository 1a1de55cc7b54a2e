"""Integer references: they say which bits the C kernels must give."""
