"""Public files, and the studies that are built from them."""
