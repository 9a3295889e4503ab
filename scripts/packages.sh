# shellcheck shell=bash
# Installs the system packages that a script needs. Source it, then:
#
#     install_packages "${BUILD_PACKAGES[@]}" wamerican-huge
#
# 'a|b' is one package that releases name differently. A final '?' marks one that may be left out
# where the release lacks it or it conflicts with what is installed.

# shellcheck disable=SC2034 # the lists are for the scripts that source this
{
    BUILD_PACKAGES=(gcc libc6-dev cmake ninja-build 'pkg-config|pkgconf'
        liburcu-dev libxxhash-dev)
    BENCH_PACKAGES=(g++ libjemalloc-dev wamerican-huge libcuckoo-dev libtbb-dev libck-dev
        'libboost1.81-dev|libboost1.83-dev|libboost1.88-dev?'
        librocksdb-dev libcmph-dev libcdb-dev libmemcached-dev publicsuffix
        libssl-dev) # libmemcached.pc requires it, though its package does not
    TEST_PACKAGES=(libcmocka-dev clang 'libclang-rt-dev?' llvm libevent-dev libmemcached-tools
        memcached nutcracker gnuplot-nox git make binutils dpkg-dev file 'relacy-dev?'
        libseccomp-dev libx11-dev)
    FULL_TEST_PACKAGES=(musl-tools abigail-tools
        'clang-22|clang-21|clang-20|clang-19|clang-18|clang-17|clang-16?')
    ALL_PACKAGES=("${BUILD_PACKAGES[@]}" "${BENCH_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
        "${FULL_TEST_PACKAGES[@]}" clang-format clang-tidy shellcheck doxygen)
}

# These start a server when installed. The tests want only the program.
SERVER_PACKAGES=(memcached nutcracker)

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

is_installed() {
    dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

is_installable() {
    apt-get install --simulate --no-remove --no-install-recommends "^${1//+/[+]}\$" &>/dev/null
}

# first_name TEST PACKAGE: prints the first of the package's names that passes the test.
first_name() {
    local name names
    IFS='|' read -ra names <<<"${2%\?}"
    for name in "${names[@]}"; do
        if "$1" "$name"; then
            echo "$name"
            return 0
        fi
    done
    return 1
}

# Prints each package's usual name.
usual_names() {
    echo "${@%%[|?]*}"
}

stop_servers_among() {
    local name
    for name in "$@"; do
        [[ " ${SERVER_PACKAGES[*]} " == *" $name "* ]] || continue
        if ! { as_root update-rc.d "$name" disable && as_root invoke-rc.d "$name" stop; }; then
            echo "Could not turn off the $name service, which the tests do not need." >&2
        fi
    done
}

install_missing() {
    local package name names=()
    as_root apt-get update -qq || echo "apt-get update failed; trying the lists at hand." >&2
    for package in "$@"; do
        if name=$(first_name is_installable "$package"); then
            names+=("$name")
        elif [[ $package == *\? ]]; then
            echo "Going without $(usual_names "$package"), which cannot be installed here." >&2
        else
            echo "apt-get cannot install ${package//|/ or }." >&2
            return 1
        fi
    done
    ((${#names[@]})) || return 0
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-remove \
        --no-install-recommends -o DPkg::Lock::Timeout=120 "${names[@]}" || return
    stop_servers_among "${names[@]}"
}

install_packages() {
    local package missing=() worth_trying=false
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu. Install your system's equivalents of:" >&2
        echo "    $(usual_names "$@")" >&2
        return 0
    fi

    for package in "$@"; do
        if [[ " ${missing[*]} " == *" $package "* ]] || first_name is_installed "$package" >/dev/null
        then
            continue
        fi
        missing+=("$package")
        if [[ $package != *\? ]] || first_name is_installable "$package" >/dev/null; then
            worth_trying=true
        fi
    done
    $worth_trying || return 0

    echo "Missing packages: $(usual_names "${missing[@]}")" >&2
    if ((EUID != 0)) && ! command -v sudo >/dev/null; then
        echo "There is no sudo here. Install them as root, and run this again." >&2
        return 1
    fi
    echo "Installing them with apt-get." >&2
    install_missing "${missing[@]}"
}
