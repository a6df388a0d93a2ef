# What build-ffmpeg and build-libass share. Both are called as:
#   build-LIBRARY PREFIX RUST_TARGET CLANG [ARGUMENT...]
# The arguments select the target and its sysroot in that clang, beside which LLVM's other tools must lie.
# PREFIX gets lib, include, licences.txt and cc, the compiler with its arguments. It is built again only after a change.
# They exit with 3, and say why, if this machine cannot build the library.

readonly script=${0##*/}
: "${3:?usage: $script PREFIX RUST_TARGET CLANG [ARGUMENT...]}"
readonly prefix=$1 target=$2 compiler=("${@:3}")
readonly source=$PWD/target/libraries/source work=$prefix/build

lack() {
  echo "$1" >&2
  exit 3
}

# Takes the recipe's own files.
exit_if_built() {
  recipe=$(cat scripts/{recipe.bash,library-sources} "$@" <("${compiler[0]}" --version) <(echo "$prefix" "${compiler[@]}") | cksum)
  [[ ! -f $prefix/recipe || $(<"$prefix/recipe") != "$recipe" ]] || exit 0
}

# Takes a name and a command. Build systems split a tool's path at spaces, and an SDK's may have some.
write_wrapper() {
  printf '#!/usr/bin/env bash\nexec %s"$@"\n' "$(printf '%q ' "${@:2}")" >"$prefix/$1"
  chmod +x "$prefix/$1"
}

# Takes the tools that the build needs. Leaves the sources in $source, and an empty $work.
begin() {
  local tool
  for tool in curl tar xz "$@"; do
    command -v "$tool" >/dev/null || lack "$tool was not found"
  done
  [[ $source$prefix != *[[:space:]]* ]] || lack "$script cannot work in a folder with a space in its path"
  echo "$script: building for $target"
  scripts/library-sources "${script#build-}"
  rm -rf "${prefix:?}"/{build,lib,include,recipe}
  mkdir -p "$work"
  write_wrapper cc "${compiler[@]}"
  for tool in ar nm ranlib strip; do
    write_wrapper "$tool" "$(dirname "${compiler[0]}")/llvm-$tool"
  done
}

# A build's output is of interest only if it fails.
quietly() {
  "$@" >"$work/log" 2>&1 || { tail -n 30 "$work/log" >&2 && exit 1; }
}

# Takes the most bytes that the libraries may have together.
finish() {
  local bytes
  rm -r "$work"
  bytes=$(cat "$prefix"/lib/*.so | wc -c)
  echo "$script: $((bytes)) bytes for $target"
  ((bytes <= $1)) || { echo "$script: the limit is $1" >&2 && exit 1; }
  echo "$recipe" >"$prefix/recipe"
}
