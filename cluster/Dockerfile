# The image of every node. Build it from the root of the checkout:
#   docker build -f cluster/Dockerfile -t viager:0.1.0 .
# Whoever submits jobs must run the same minor version of Python.
ARG PYTHON=3.11
FROM python:${PYTHON}-slim

# KubeRay's probes call wget; Ray's launcher calls rsync, and ssh from the head.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends openssh-client procps rsync wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 ray

WORKDIR /opt/viager
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY configs configs
COPY platform platform
COPY jobs jobs
# boto3 is for the autoscaler on AWS.
RUN pip install --no-cache-dir --constraint constraints.txt . boto3

ENV RAY_AUTH_MODE=token \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/ \
    NUMBA_CACHE_DIR=/home/ray/.cache/numba \
    NUMBA_NUM_THREADS=1

USER 1000
WORKDIR /home/ray
