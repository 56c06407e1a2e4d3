# JupyterLab with a Go kernel and the symkern tutorials. The context is the repository's root.
FROM golang:1.26-trixie

# Debian keeps only the newest build of a package, so a pinned version would soon be gone.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3 python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 symkern

USER 1000
ENV HOME=/home/symkern \
    GOPATH=/home/symkern/go \
    SYMKERN_LAB=/home/symkern/lab \
    PATH=/home/symkern/go/bin:$PATH

# The set-up compiles the library, which leaves the build cache warm for the first cell.
WORKDIR /home/symkern
RUN --mount=type=bind,target=/src \
    go -C /src install -buildvcs=false ./cmd/symkern \
    && PIP_NO_CACHE_DIR=1 symkern lab --setup-only

# A published port does not reach the container's loopback interface.
ENV SYMKERN_LAB_IP=0.0.0.0
EXPOSE 8888
VOLUME /home/symkern/lab/notebooks
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD ["curl", "--fail", "--silent", "--noproxy", "*", "http://127.0.0.1:8888/api"]
CMD ["symkern", "lab", "--port", "8888"]
