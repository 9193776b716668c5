"""The Solvency II standard formula and risk margin."""
