"""One package for each kind of job."""
