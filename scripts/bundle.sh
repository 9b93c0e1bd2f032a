# shellcheck shell=bash
# What scripts/bundle and the kit of scripts/gpu-check share.

# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"
BUILD=$ROOT/build-bundle
export STAGE=$BUILD/stage

# Builds the given targets against the slim FFmpeg, and sets FFMPEG and OLD_GLIBC_LIBRARIES.
build_for_bundle() {
  install_test_packages patchelf xz-utils liblapack-dev libblas-dev libgfortran-12-dev
  FFMPEG=$("$ROOT/scripts/slim-ffmpeg")
  # Debian's builds of these three call functions that are newer than glibc 2.34.
  OLD_GLIBC_LIBRARIES=$(conda_environment old-glibc-libraries libstdcxx=13 libgcc=13 libexpat)
  configure -DRUSHES_TESTS=ON "-DRUSHES_WERROR=${RUSHES_WERROR:-OFF}" -DRUSHES_BUNDLE=ON \
    "-DRUSHES_FFMPEG_ROOT=$FFMPEG"
  build "$@"
  if ! "$BUILD/rushes" doctor | grep -q 'built with CUDA 12'; then
    say "The bundle needs CUDA 12.8 or 12.9, to work with drivers before 580."
    return 1
  fi
}

# stage_bundle FOLDER [PROGRAM...] lays out FOLDER/rushes, with any further programs in its bin.
stage_bundle() {
  local prefix=$1/rushes
  rm -rf "$1"
  cmake --install "$BUILD" --prefix "$prefix" >/dev/null
  (($# == 1)) || cp "${@:2}" "$prefix/bin"
  /usr/bin/python3 -B "$ROOT/scripts/carry_libraries.py" "$prefix" --ffmpeg "$FFMPEG" \
    --headers "$(nvidia_codec_headers)" --conda "$OLD_GLIBC_LIBRARIES" --nvcc "$(find_nvcc)"
}

# pack FOLDER ARCHIVE LIMIT packs FOLDER/rushes, and fails if that takes more than LIMIT bytes.
pack() {
  local size
  mkdir -p "$(dirname "$2")"
  tar -C "$1" --sort=name --owner=0 --group=0 --numeric-owner --mode=go-w,a+rX -c rushes |
    xz -T1 --x86 --lzma2="preset=${RUSHES_XZ_PRESET:-9}" >"$2.partial"
  size=$(stat -c %s "$2.partial")
  if ((size > $3)); then
    rm "$2.partial"
    say "$2 would take $size bytes, which is over its limit of $3."
    return 1
  fi
  mv "$2.partial" "$2"
  say "Made $2, of $(numfmt --to=iec-i --suffix=B --format=%.1f "$size")"
}
