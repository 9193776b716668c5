"""The Python interface, which `viager` itself hands out."""
