"""The page of each kind of job. Each module has `page(result)`."""
