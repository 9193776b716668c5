"""Runs stages of tiles, in this process or on Ray, with the same bits."""
