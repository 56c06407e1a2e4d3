# JupyterLab with a Go kernel and the symkern tutorials. The context is the repository's root.
# It needs BuildKit, the default builder since Docker 23, for RUN --mount.
FROM golang:1.26-trixie

# Debian keeps only the newest build of a package, so a pinned version would soon be gone.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3 python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 symkern

# Root builds the command, since the checkout's files keep their modes and may be for their owner alone.
RUN --mount=type=bind,target=/src --mount=type=cache,target=/var/cache/go \
    GOMODCACHE=/var/cache/go/mod GOCACHE=/var/cache/go/build \
    go -C /src build -buildvcs=false -o /usr/local/bin/symkern ./cmd/symkern

# The cached data and fits, and the signatures of trusted notebooks, lie in the volume.
USER 1000
ENV HOME=/home/symkern \
    GOPATH=/home/symkern/go \
    PATH=/home/symkern/go/bin:$PATH \
    SYMKERN_LAB=/home/symkern/lab \
    SYMKERN_CACHE=/home/symkern/lab/notebooks/.cache \
    SYMKERN_LAB_SIGNATURES=/home/symkern/lab/notebooks/.signatures

# The set-up compiles the library, which leaves the build cache warm for the first cell. The image
# has no npm, so ECharts comes from cdn.jsdelivr.net, and is checked against its pinned hash.
# The signatures' secret is not shipped: the first start makes one, and signs the tutorials with it.
WORKDIR /home/symkern
RUN PIP_NO_CACHE_DIR=1 symkern lab --setup-only \
    && rm -r "$SYMKERN_LAB_SIGNATURES"

# A published port does not reach the container's loopback interface.
ENV SYMKERN_LAB_IP=0.0.0.0
EXPOSE 8888
VOLUME /home/symkern/lab/notebooks
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD ["curl", "--fail", "--silent", "--noproxy", "*", "http://127.0.0.1:8888/api"]
CMD ["symkern", "lab", "--port", "8888"]
