#!/usr/bin/env bash
# macros.sh C-COMPILER C++-COMPILER INCLUDE-FOLDER: every public header means the same after the
# headers of Qt and X11, and leaves their macros as they were.
set -euo pipefail
export LC_ALL=C
cc=$1 cxx=$2 include=$3

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

printf '#include <X11/%s.h>\n' Xlib Xutil Xatom keysym >host.h
cat >>host.h <<END
#define slots
#define signals public
#define emit
#define foreach(variable, container) for (variable : container)
#define forever for (;;)
END

macros_of() {
    "$cc" -dM -E -x c "$1" | grep -oP '^#define \K[A-Za-z]\w*\(?' | sort
}

# An empty macro can vanish from a template with no error. So each leaves a mark in its place here.
printf '#include <%s.h>\n' stddef sys/types >standard.h
comm -23 <(macros_of host.h) <(macros_of standard.h) |
    sed -E 's/^(\w+)$/#define \1 MARK_\1/; s/^(\w+)\($/#define \1(...) MARK_\1/' >marks.h
grep -q MARK_Status marks.h

mapfile -t headers < <(find "$include" -name '*.h' -o -name '*.hpp' | sort)
for header in "${headers[@]}"; do
    echo 'kept: slots' | "$cxx" -std=c++20 -E -I"$include" -include marks.h -include "$header" -x c++ - >text
    awk -v ours="\"$include" '/^# [0-9]/ { file = $3 }
        /MARK_/ && index(file, ours) == 1 { print file " uses a macro of the host:" $0; bad = 1 }
        END { exit bad }' text
    grep -q 'kept: MARK_slots' text || { echo "$header leaves slots undefined" && exit 1; }
done

strict=(-Wall -Wextra -Wconversion -Wshadow -pedantic -Werror -fsyntax-only -I"$include" -include host.h)
printf '#include "%s"\n' "$include"/rookery/*.h | "$cc" -std=c11 "${strict[@]}" -x c -
printf '#include "%s"\n' "$include"/rookery/*.h{,pp} | "$cxx" -std=c++17 "${strict[@]}" -x c++ -
