#!/usr/bin/env bash
# imports.sh COMPILER LIBRARY: a host's own function or variable takes the place of any import of
# the same name, silently. So the library may import only names that are not a host's to define.
set -euo pipefail

# Reserved by C, by POSIX's threads and scheduling, and by the dependencies.
PREFIXES='_|rook_|urcu_bp_|pthread_|sched_'
# Linux's own, which are no words.
LINUX='dl_iterate_phdr|syscall|madvise|prctl|getauxval|f?(get|set|remove)xattr'
STANDARD_HEADERS=(ctype dirent dlfcn errno fcntl inttypes math poll semaphore signal stdio stdlib
    string strings time unistd sys/{mman,resource,stat,uio})

imports=$(nm --undefined-only --format=just-symbols "$2" | sed -n '/:$/!s/@.*//; /^\w\+$/p' | sort -u)
grep -qx malloc <<<"$imports"

# Any other name must be declared by the headers of C and POSIX, with no extensions.
{
    printf '#include <%s.h>\n' "${STANDARD_HEADERS[@]}"
    grep -vE "^($PREFIXES)|^($LINUX)\$" <<<"$imports" | sed 's/.*/__typeof__(&) *import_&;/'
} | "$1" -std=c11 -D_XOPEN_SOURCE=700 -fsyntax-only -x c -
