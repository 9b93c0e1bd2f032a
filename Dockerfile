# docs/service.md says how to build and run this.
ARG BASE=debian:bookworm-slim
ARG MICROMAMBA=mambaorg/micromamba:2

FROM ${MICROMAMBA} AS micromamba

FROM ${BASE} AS build
SHELL ["/bin/bash", "-euo", "pipefail", "-c"]
# 0 leaves out the CUDA back end.
ARG RUSHES_CUDA=1
# A certificate file, if a proxy stands before conda-forge.
ARG MAMBA_SSL_VERIFY
WORKDIR /src

# The tools come first, so that a change to the source does not fetch them again.
COPY --from=micromamba /bin/micromamba /usr/local/bin/
COPY scripts/setup.sh scripts/slim-ffmpeg scripts/
COPY cmake/old_glibc.h cmake/
RUN source scripts/setup.sh && \
    install_packages "${BUILD_PACKAGES[@]}" ca-certificates dpkg-dev file && \
    { [[ $RUSHES_CUDA == 0 ]] || conda_nvcc; } && \
    scripts/slim-ffmpeg --read-all

COPY . .
ARG CMAKE_OPTIONS=""
ENV LANG=C.UTF-8
RUN source scripts/setup.sh && \
    read -ra options <<<"$CMAKE_OPTIONS" && ffmpeg=$(scripts/slim-ffmpeg --read-all) && \
    configure "-DRUSHES_FFMPEG_ROOT=$ffmpeg" -DRUSHES_CARRY_FFMPEG=ON "${options[@]}" && \
    build rushes && \
    cpack --config build/CPackConfig.cmake -B /package

# The package names the libraries that it needs. It holds its own FFmpeg and the CUDA runtime, and
# NVIDIA's container toolkit brings the driver.
FROM ${BASE}
COPY --from=build /package/rushes_*.deb /package/
RUN apt-get update -qq && \
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
      /package/rushes_*.deb ca-certificates >/dev/null && \
    apt-get clean && rm -rf /package /var/lib/apt/lists/* && \
    useradd --uid 10001 --user-group --home-dir /var/lib/rushes rushes && \
    install -d -o rushes -g rushes /ingest /dailies && \
    install -d -m 1777 /var/lib/rushes
COPY deploy/healthcheck /usr/local/bin/rushes-healthcheck

# Jobs are kept in /var/lib/rushes. Any user may write there, as a share often decides which to run as.
# GKE mounts the driver in /usr/local/nvidia, and tells the loader nothing.
ENV XDG_STATE_HOME=/var/lib \
    LD_LIBRARY_PATH=/usr/local/nvidia/lib64 \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility,video
USER 10001:10001
WORKDIR /dailies
EXPOSE 8709
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["rushes-healthcheck"]
ENTRYPOINT ["rushes"]
CMD ["serve", "--listen", "0.0.0.0:8709", "--watch", "/ingest", "-o", "/dailies"]
