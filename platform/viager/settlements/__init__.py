"""Life settlements and the funds that hold them."""
