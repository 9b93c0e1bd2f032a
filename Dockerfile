# docs/service.md says how to build and run this.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
SHELL ["/bin/bash", "-euo", "pipefail", "-c"]
# 0 leaves out the CUDA back end.
ARG RUSHES_CUDA=1
# A certificate file, if a proxy stands before PyPI.
ARG PIP_CERT
WORKDIR /src

# The tools come first, so that a change to the source does not fetch them again.
COPY scripts/setup.sh scripts/
RUN source scripts/setup.sh && \
    install_packages "${BUILD_PACKAGES[@]}" dpkg-dev file && \
    { [[ $RUSHES_CUDA == 0 ]] || find_nvcc; }

COPY . .
ARG CMAKE_OPTIONS=""
ENV LANG=C.UTF-8
RUN source scripts/setup.sh && \
    read -ra options <<<"$CMAKE_OPTIONS" && configure "${options[@]}" && build rushes && \
    cpack --config build/CPackConfig.cmake -B /package

# The package names the libraries that it needs. The CUDA runtime is linked in, and NVIDIA's
# container toolkit brings the driver.
FROM ${BASE}
RUN --mount=type=bind,from=build,source=/package,target=/package \
    apt-get update -qq && \
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
      /package/rushes_*.deb ca-certificates >/dev/null && \
    apt-get clean && rm -rf /var/lib/apt/lists/* && \
    useradd --uid 10001 --user-group --home-dir /var/lib/rushes rushes && \
    install -d -o rushes -g rushes /ingest /dailies && \
    install -d -m 1777 /var/lib/rushes
COPY deploy/healthcheck /usr/local/bin/rushes-healthcheck

# Jobs are kept in /var/lib/rushes. Any user may write there, as a share often decides which to run as.
ENV XDG_STATE_HOME=/var/lib \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER 10001:10001
WORKDIR /dailies
EXPOSE 8709
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["rushes-healthcheck"]
ENTRYPOINT ["rushes"]
CMD ["serve", "--listen", "0.0.0.0:8709", "--watch", "/ingest", "-o", "/dailies"]
