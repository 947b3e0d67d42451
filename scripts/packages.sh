# shellcheck shell=bash
# Sourced by the other scripts: the Debian packages that each job needs, and how to get them.

BUILD_PACKAGES=(g++ cmake ninja-build libcli11-dev libcryptominisat5-dev libfmt-dev libspdlog-dev
                nlohmann-json3-dev libtomlplusplus-dev libxxhash-dev robin-map-dev libpugixml-dev zlib1g-dev
                libgmp-dev libarchive-dev)
TEST_PACKAGES=(libgtest-dev libgmock-dev python3 python3-jsonschema parallel chromium graphviz dpkg-dev file git)
PYTHON_PACKAGES=(python3-dev python3-venv pybind11-dev)
LINT_PACKAGES=(clang-format clang-tidy)
# From PyPI: Debian 12 has neither Gymnasium nor ruff. SciPy is only for the tests of sparse input.
PYPI_PACKAGES=('gymnasium>=1.0' 'scipy>=1.10' 'pytest>=8' 'ruff>=0.6,<1' 'mypy>=1.11')
PYTHON_TOOLS=build/python-tools
FUZZ_PACKAGES=(clang libclang-rt-dev)

install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so make sure that you have the equivalents of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
