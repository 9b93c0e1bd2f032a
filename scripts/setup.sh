# shellcheck shell=bash
# What scripts/run, scripts/test and scripts/lint share: getting packages, and building.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=${RUSHES_BUILD:-$ROOT/build}
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/rushes

BUILD_PACKAGES=(
  g++ cmake ninja-build pkg-config ccache
  libavcodec-dev libavformat-dev libavutil-dev libswresample-dev
  libcli11-dev libfmt-dev libhwy-dev libspdlog-dev libxxhash-dev nlohmann-json3-dev
  libopencolorio-dev libpugixml-dev libutf8proc-dev
  libfreetype-dev libltc-dev libtomlplusplus-dev libturbojpeg0-dev libssl-dev fonts-dejavu-core
  libopencv-{calib3d,core,features2d,flann,imgproc}-dev libceres-dev libeigen3-dev
  libcurl4-openssl-dev libnats-dev libsqlite3-dev
)

# Debian 12 has two versions of Boost, which exclude each other. Beast is safer in the newer.
BOOST=
if grep -qs bookworm /etc/os-release && [[ ! -d /usr/share/doc/libboost1.74-dev ]]; then
  BOOST=1.81
fi
BUILD_PACKAGES+=("libboost$BOOST-dev")

say() { echo "$*" >&2; }

# Installs those of the named packages that are missing.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    say "This is not Debian or Ubuntu, so these are taken to be installed: $*"
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "Run this as root, then try again: apt-get install ${missing[*]}"
      return 1
    fi
    as_root=(sudo)
  fi
  say "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# The same for all that the tests need, and any others named.
install_test_packages() {
  install_packages "${BUILD_PACKAGES[@]}" libgtest-dev libbenchmark-dev "libboost-context$BOOST-dev" \
    ffmpeg mediainfo mate-backgrounds python3-numpy python3-pytest python3-pyopencolorio \
    chromium chromium-driver python3-selenium python3-jsonschema nats-server openssl tesseract-ocr \
    curl dpkg-dev file man-db "$@"
}

# Installs packages from PyPI into a private environment, once, and prints its folder. It sees
# Debian's Python packages too.
python_environment() {
  local folder=$CACHE/$1
  shift
  if [[ $(cat "$folder/installed" 2>/dev/null) != "$*" ]]; then
    install_packages python3-venv ca-certificates || return
    say "Installing $* from PyPI"
    /usr/bin/python3 -m venv --system-site-packages "$folder" >&2 || return
    "$folder/bin/pip" install -q --disable-pip-version-check "$@" >&2 || return
    echo "$*" >"$folder/installed"
  fi
  echo "$folder"
}

# Prints the path of an nvcc that can build the kernels, taking NVIDIA's wheels if there is none.
find_nvcc() {
  local nvcc release environment toolkit
  for nvcc in "$(command -v nvcc)" /usr/local/cuda/bin/nvcc; do
    [[ -x $nvcc ]] || continue
    release=$("$nvcc" --version | sed -n 's/.*release \([0-9.]*\).*/\1/p')
    if printf '%s\n' 12.8 "$release" | sort -C -V; then
      echo "$nvcc"
      return
    fi
  done
  environment=$(python_environment cuda 'cuda-toolkit[nvcc,cudart,crt,nvvm,cccl]==13.0.*') || return
  toolkit=$(echo "$environment"/lib/python*/site-packages/nvidia/cu13)
  # nvcc and CMake expect the layout of NVIDIA's installer.
  ln -sfn lib "$toolkit/lib64"
  ln -sf libcudart.so.13 "$toolkit/lib/libcudart.so"
  echo "$toolkit/bin/nvcc"
}

# Configures $BUILD with the given CMake options.
configure() {
  install_packages "${BUILD_PACKAGES[@]}"
  local nvcc options=(-DCMAKE_BUILD_TYPE=Release "$@")
  if [[ ${RUSHES_CUDA:-1} == 0 ]]; then
    options+=(-DRUSHES_CUDA=OFF)
  elif nvcc=$(find_nvcc); then
    options+=(-DRUSHES_CUDA=ON "-DRUSHES_NVCC=$nvcc")
  elif [[ -n ${CI:-} ]]; then
    return 1
  else
    say "The CUDA compiler could not be installed, so rushes will run on the CPU only."
    options+=(-DRUSHES_CUDA=OFF)
  fi
  if command -v ccache >/dev/null; then
    options+=(-DCMAKE_{CXX,CUDA}_COMPILER_LAUNCHER=ccache)
  fi
  [[ -f $BUILD/CMakeCache.txt ]] || options+=(-G Ninja)
  cmake -S "$ROOT" -B "$BUILD" --log-level=WARNING -Wno-dev "${options[@]}" >/dev/null
}

# Builds the given targets, or all. A compiler can take a gigabyte, so memory limits the jobs too.
build() {
  local jobs gigabytes
  jobs=$(nproc)
  gigabytes=$(($(sed -n 's/^MemTotal: *\([0-9]*\).*/\1/p' /proc/meminfo) / 1000000 + 1))
  cmake --build "$BUILD" -j $((jobs < gigabytes ? jobs : gigabytes)) --target "${@:-all}" >&2
}
