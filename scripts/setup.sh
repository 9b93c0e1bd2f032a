# shellcheck shell=bash
# What the scripts share: getting packages, and building.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=${RUSHES_BUILD:-$ROOT/build}
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/rushes
# Lets another clone or build folder reuse earlier compilations.
export CCACHE_BASEDIR=$ROOT CCACHE_NOHASHDIR=1

BUILD_PACKAGES=(
  g++ cmake ninja-build pkg-config ccache
  libavcodec-dev libavformat-dev libavutil-dev libswresample-dev
  libcli11-dev libfmt-dev libhwy-dev libspdlog-dev libxxhash-dev nlohmann-json3-dev
  libopencolorio-dev libpugixml-dev libutf8proc-dev
  libfontconfig-dev libfreetype-dev libraqm-dev
  libltc-dev libtomlplusplus-dev libturbojpeg0-dev libssl-dev fonts-dejavu-core
  libopencv-{calib3d,core,features2d,flann,imgproc}-dev libceres-dev libeigen3-dev
  libcurl4-openssl-dev libnats-dev libsqlite3-dev libsqlitecpp-dev prometheus-cpp-dev
)

# Debian 12's usual Boost is 1.74, which has no Boost.URL.
BOOST=
if grep -qs bookworm /etc/os-release; then
  BOOST=1.81
fi
BUILD_PACKAGES+=("libboost$BOOST-dev" "libboost-url$BOOST-dev")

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
  # Two versions of Boost exclude each other, and the one that is there is not ours to remove.
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends --no-remove "${missing[@]}" >/dev/null && return
  say "To see what stands in the way, run this as root: apt-get install ${missing[*]}"
  return 1
}

# The same for all that the tests need, and any others named.
install_test_packages() {
  install_packages "${BUILD_PACKAGES[@]}" libgtest-dev libbenchmark-dev "libboost-context$BOOST-dev" \
    ffmpeg mediainfo mate-backgrounds python3-numpy python3-pytest python3-pyopencolorio \
    chromium chromium-driver python3-selenium python3-jsonschema nats-server openssl tesseract-ocr \
    libffmpeg-nvenc-dev curl dpkg-dev file man-db fonts-lohit-deva fonts-wqy-microhei "$@"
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

# The same for packages from conda-forge, which needs micromamba.
conda_environment() {
  local folder=$CACHE/$1
  shift
  if [[ $(cat "$folder/installed" 2>/dev/null) != "$*" ]]; then
    if ! command -v micromamba >/dev/null; then
      say "Install micromamba to get these from conda-forge: $*"
      return 1
    fi
    say "Installing $* from conda-forge"
    rm -rf "$folder"
    micromamba create -q -y -p "$folder" --override-channels -c conda-forge "$@" >&2 || return
    echo "$*" >"$folder/installed"
  fi
  echo "$folder"
}

# Earlier versions do not let FFmpeg offer 4:2:2 to NVDEC.
nvidia_codec_headers() { conda_environment nvidia-codec-headers ffnvcodec-headers=13.0; }

# debian_archive KIND COMPONENT ARGS... runs apt-get on a part of Debian's archive that the machine
# may not list, such as `deb-src main`, and leaves the machine's own lists alone. SUITE may name
# another release than the machine's.
debian_archive() {
  local lists=$CACHE/apt-$1-$2${SUITE:-}
  mkdir -p "$lists"/{lists/partial,cache}
  apt-get indextargets --format "$1 \$(REPO_URI) ${SUITE:-\$(RELEASE)} $2" 'Origin: Debian' \
    'Identifier: Packages' ${SUITE:+'Label: Debian'} | sort -u >"$lists/sources.list"
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$lists/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$lists/lists" -o "Dir::Cache=$lists/cache" -o APT::Sandbox::User=root)
  "${apt[@]}" update >&2 && "${apt[@]}" "${@:3}" >&2
}

# Unpacks the libcuda that Debian ships, without installing it, and prints its folder. It starts
# with no card, so the tests can meet a real driver.
debians_libcuda() (
  local folder=$CACHE/libcuda
  if [[ ! -e $folder/libcuda.so.1 ]]; then
    rm -rf "$folder" && mkdir -p "$folder" && cd "$folder" &&
      debian_archive deb non-free download libcuda1 && dpkg-deb -x libcuda1_*.deb unpacked &&
      cp -L "$(find unpacked -name libcuda.so.1 -print -quit)" . && rm -r unpacked ./*.deb || return
  fi
  echo "$folder"
)

# Each of these prints the path of an nvcc, or fails.
machines_nvcc() { command -v nvcc || command -v /usr/local/cuda/bin/nvcc; }

conda_nvcc() {
  local toolkit
  toolkit=$(conda_environment cuda-12 cuda-version=12.9 cuda-nvcc-tools cuda-nvcc-dev_linux-64 \
    cuda-nvvm-impl cuda-cudart-dev cuda-cudart-static) || return
  echo "$toolkit/bin/nvcc"
}

pypi_nvcc() {
  local environment toolkit
  environment=$(python_environment cuda 'cuda-toolkit[nvcc,cudart,crt,nvvm,cccl]==13.*') || return
  toolkit=$(echo "$environment"/lib/python*/site-packages/nvidia/cu13)
  # nvcc and CMake expect the layout of NVIDIA's installer.
  ln -sfn lib "$toolkit/lib64"
  ln -sf libcudart.so.13 "$toolkit/lib/libcudart.so"
  echo "$toolkit/bin/nvcc"
}

# Prints the path of an nvcc that can build the kernels. CUDA 12.8 and 12.9 come first, since they
# work with drivers from 525 and with the newest cards, while CUDA 13 needs driver 580. A toolkit
# that is older than the machine's glibc may compile nothing, so each is tried.
find_nvcc() {
  local choice nvcc
  for choice in 'machines_nvcc 12.[89]' 'conda_nvcc 12.9' 'machines_nvcc 1[3-9]' 'pypi_nvcc 13'; do
    nvcc=$(${choice% *}) || continue
    [[ $("$nvcc" --version) == *"release "${choice#* }* ]] || continue
    if ! "$nvcc" -std=c++20 -x cu -c /dev/null -o /dev/null &>/dev/null; then
      say "$nvcc cannot compile with this machine's compiler and glibc."
      continue
    fi
    [[ $choice == *" 12"* ]] ||
      say "Building with CUDA 13, which needs driver 580. The bundle works with older drivers."
    echo "$nvcc"
    return
  done
  return 1
}

# Configures $BUILD with the given CMake options.
configure() {
  install_packages "${BUILD_PACKAGES[@]}"
  local nvcc options=(-DCMAKE_BUILD_TYPE=Release "$@")
  if [[ ${RUSHES_CUDA:-1} == 0 ]]; then
    options+=(-DRUSHES_CUDA=OFF)
  elif nvcc=$(find_nvcc); then
    options+=(-DRUSHES_CUDA=ON "-DRUSHES_NVCC=$nvcc")
    # CMake keeps to the first compiler that it was given.
    if grep -s '^RUSHES_NVCC:' "$BUILD/CMakeCache.txt" | grep -qvF "=$nvcc"; then
      rm -r "$BUILD"/{CMakeCache.txt,CMakeFiles}
    fi
  elif [[ -n ${CI:-} ]]; then
    return 1
  else
    say "No CUDA compiler works here, so rushes will run on the CPU only."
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
