#!/usr/bin/env bash
# musl.sh SOURCE TOUR-FILE...: the library builds against musl with no warning, and works there.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# musl-gcc sees none of the system's headers. It gets the kernel's and the dependencies'.
mkdir include modules
ln -s /usr/include/{linux,asm-generic,"$(cc -print-multiarch)"/asm} \
    "$(pkg-config --variable=includedir liburcu-bp)"/urcu* \
    "$(pkg-config --variable=includedir libxxhash)/xxhash.h" include
for module in liburcu-bp libxxhash; do
    sed "s|^includedir=.*|includedir=$PWD/include|" \
        "$(pkg-config --variable=pcfiledir $module)/$module.pc" >modules/$module.pc
done

PKG_CONFIG_PATH='' PKG_CONFIG_LIBDIR=$PWD/modules cmake -S "$1" -B build --log-level=WARNING \
    -DCMAKE_C_COMPILER=musl-gcc -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_COMPILER=NOTFOUND \
    -DROOKERY_WERROR=ON -DBUILD_TESTING=OFF -DROOKERY_BENCH=OFF -DROOKERY_INSTALL=OFF
cmake --build build --target rookery

libraries=$(pkg-config --variable=libdir liburcu-bp)
musl-gcc -static -I"$1/include" -I"$1/tests" "${@:2}" build/src/librookery.a \
    "$libraries"/liburcu-{bp,common}.a -o host
./host
