# shellcheck shell=bash
# What the other scripts share: installing packages, and building.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Tests and benchmarks neither gain from the user's cache nor fill it.
export FRACTALFARM_CACHE_GB=0

build_packages=(g++ cmake ninja-build pkg-config libopenmpi-dev openmpi-bin
  libboost-program-options-dev libopenexr-dev libhwy-dev libmpfr-dev libmpc-dev libgmp-dev
  libtomlplusplus-dev zlib1g-dev libdeflate-dev libxbyak-dev libfmt-dev nlohmann-json3-dev libxxhash-dev libpugixml-dev
  libtiff-dev libjpeg-dev libcpp-httplib-dev ffmpeg)
# shellcheck disable=SC2034
lint_packages=("${build_packages[@]}" catch2 libpng-dev liblcms2-dev clang-format clang-tidy shellcheck flake8)

# Compilers and linters spend a good part of their time on page faults, which huge pages spare them.
with_huge_pages() { GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=67108864 "$@"; }

as_root() {
  if [ "$(id -u)" -eq 0 ]; then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "This needs root, and there is no sudo. As root, run: $*" >&2
    return 1
  fi
}

# install_packages DEBIAN_PACKAGE...
install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. If the next step fails, install your system's" >&2
    echo "equivalents of: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed >/dev/null ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2 || true
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# configure FOLDER [CMAKE_OPTION...]
configure() {
  local folder=$root/$1 generator=()
  shift
  if [ ! -f "$folder/CMakeCache.txt" ] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S "$root" -B "$folder" "${generator[@]}" "$@" >/dev/null
}

# build FOLDER [TARGET...]
build() {
  local folder=$root/$1
  shift
  with_huge_pages cmake --build "$folder" --parallel "$(nproc)" --target "${@:-all}" >&2
}

# build_with_tests FOLDER [CMAKE_OPTION...]
build_with_tests() {
  install_packages "${build_packages[@]}" catch2 libpng-dev liblcms2-dev flam3-utils flam3-palette
  configure "$@" -DFRACTALFARM_TESTS=ON -DFRACTALFARM_WERROR="${FRACTALFARM_WERROR:-OFF}"
  build "$1"
}

# Sets $scratch to a new folder that goes when the script ends, after `clean_up` if there is one.
make_scratch() {
  scratch=$(mktemp -d)
  trap 'if declare -F clean_up >/dev/null; then clean_up; fi; rm -rf "$scratch"' EXIT
}

fail() {
  echo "FAILED: $*" >&2
  exit 1
}
