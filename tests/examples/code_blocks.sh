#!/usr/bin/env bash
# code_blocks.sh PAGE...: checks the code blocks of Markdown pages, from the top of the checkout.
# docs/contributing.md says how to write one. CC and CXX may name the compilers.
set -euo pipefail
: "${CC:=cc}" "${CXX:=c++}"

FLAGS=(-fsyntax-only -Wall -Wextra -Werror -Wno-unused -Wno-unused-parameter -Wno-unused-result
    -Iinclude)
C_HEADERS=(rookery/rookery.h errno.h inttypes.h pthread.h stdatomic.h stdio.h stdlib.h string.h)
CPP_HEADERS=(rookery/rookery.hpp array cstdio iostream memory string thread vector)

refuse() {
    echo "$page:$start: this block $1" >&2
    status=1
}

# Prints the lines without their indentation, each between newlines.
unindented() {
    echo
    sed 's/^ *//'
    echo .
}

# is_excerpt FILE: whether the block's parts stand in the file, in order.
is_excerpt() {
    local line part=$'\n' rest
    rest=$(unindented <"$1") || return
    for line in "${block[@]}" '// ...'; do
        line=${line#"${line%%[! ]*}"}
        if [[ $line != '/* ... */' && $line != '// ...' ]]; then
            part+=$line$'\n'
            continue
        fi
        [[ $rest == *"$part"* ]] || return
        rest=$'\n'${rest#*"$part"}
        part=$'\n'
    done
}

# Prints how many of the block's lines belong at file scope.
count_file_scope() {
    local i count=0 in_function=false
    for i in "${!block[@]}"; do
        case ${block[i]} in
        '#include'*) count=$((i + 1)) ;;
        '{') in_function=true ;;
        '}') ! $in_function || count=$((i + 1)) in_function=false ;;
        esac
    done
    echo $count
}

# as_program GIVEN HEADER...
as_program() {
    local outer type=void
    outer=$(count_file_scope)
    ! grep -qE '^( {4})?return [^;]' < <(printf '%s\n' "${block[@]:outer}") || type=int
    printf '#include <%s>\n' "${@:2}"
    printf '%s\n' "#line $((start - 1)) \"$page\"" "$1" "" "${block[@]:0:outer}"
    printf '%s\n' "$type body(void) {" "#line $((start + outer + 1))" "${block[@]:outer}" "abort(); }"
}

# check_block LANGUAGE LINE-BEFORE
check_block() {
    local given=
    if [[ $2 =~ ^'<!-- from: '(.*)' -->'$ ]]; then
        is_excerpt "${BASH_REMATCH[1]}" || refuse "is not an excerpt of the file that it names"
        return
    fi
    [[ ! $2 =~ ^'<!-- given: '(.*)' -->'$ ]] || given=${BASH_REMATCH[1]}
    case $1 in
    c) as_program "$given" "${C_HEADERS[@]}" | "$CC" -std=gnu11 "${FLAGS[@]}" -x c - ;;
    cpp) as_program "$given" "${CPP_HEADERS[@]}" | "$CXX" -std=c++17 "${FLAGS[@]}" -x c++ - ;;
    sh) printf '%s\n' "${block[@]}" | bash -n ;;
    cmake) ;; # tests/package builds a program with each
    text | console) ;;
    *) ! grep -qE '\);$' < <(printf '%s\n' "${block[@]}") || refuse "looks like code: mark it c, cpp or text" ;;
    esac || refuse "does not compile"
}

checked=0
status=0
for page in "$@"; do
    mapfile -t lines <"$page"
    for ((start = 1; start <= ${#lines[@]}; start++)); do
        [[ ${lines[start - 1]} =~ ^( *)'```'(.*)$ ]] || continue
        indent=${BASH_REMATCH[1]} language=${BASH_REMATCH[2]} block=()
        for line in "${lines[@]:start}"; do
            [[ $line != "$indent"'```' ]] || break
            block+=("${line#"$indent"}")
        done
        check_block "$language" "${lines[start - 2]#"$indent"}"
        checked=$((checked + 1)) start=$((start + ${#block[@]} + 1))
    done
done
echo "$checked blocks"
((checked > 0 && status == 0))
