"""`viager run`, as the entry point of a Ray job. It takes the same arguments.

    ray job submit --working-dir . -- python jobs/run.py job.toml --out s3://bucket/result

`--out` is a URL, or an absolute path on the head: Ray deletes its copy of the working folder.
`viager submit` needs no such place, and brings the result back.
"""

import sys

from viager.cli import main

if __name__ == "__main__":
    sys.argv.insert(1, "run")
    main()
