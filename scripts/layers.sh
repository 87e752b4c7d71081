#!/usr/bin/env bash
# Checks which files include which: the order of the folders, that no files form a cycle, and that
# each library stays in its module.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root/src"

# Each row is a layer of modules that do not include each other. Within a module, a comma parts its
# folders, and each includes only those before it. A point is the module's own folder.
layers=(
  "core:.,text,numbers,system"
  "simd"
  "raster interpreter"
  "script"
  "color:.,colorings,files escape:formula,long,orbit,plain,shallow,scripted,bla,measures,deep,. ifs flame:kernels,plugins,. lsystem"
  "image:.,formats,video,zoom,files job:.,codecs,text task"
  "import:.,fractint,fractint/escape,fractint/files,flame,places,files exact"
  "plans:.,escape,figures,all"
  "output:.,files prepare"
  "study dispatch:journal,."
  "farm:.,reports"
  "explore"
  "serve api cli:.,launch,commands"
)

below=fractalfarm
listed=()
for layer in "${layers[@]}"; do
  for module in $layer; do
    name=${module%%:*}
    folders=.
    [[ $module != *:* ]] || folders=${module#*:}
    own=""
    for folder in ${folders//,/ }; do
      path=$name/$folder
      path=${path%/.}
      own+="|$path/[^/]*\""
      listed+=("$path")
      if grep -n '^#include "' "$path"/*pp | grep -Ev "\"(($below)/$own)"; then
        fail "src/$path includes a folder that is not before it"
      fi
      count=$(find "$path" -maxdepth 1 -name '*pp' | wc -l)
      [ "$count" -le 27 ] || fail "src/$path has $count files; give some a folder of their own"
    done
  done
  for module in $layer; do below+="|${module%%:*}"; done
done
diff <(printf '%s\n' "${listed[@]}" | sort) <(find . -name '*pp' -printf '%h\n' | cut -c3- | sort -u) ||
  fail "these folders are not in the list of layers"

# A source file and its headers count as one.
grep -rE '^#include "' . | sed -E 's|^\./(.*)\.[ch]pp:#include "(.*)\.[ch]pp".*|\1 \2|; s/-inl//g' | tsort >/dev/null ||
  fail "these files include each other in a cycle"

if grep -rn '^#include "' dispatch | grep -Ev '"(fractalfarm|dispatch|task|core)/'; then
  fail "src/dispatch runs any graph of tasks, so it includes only task and core"
fi

while read -r header home; do
  if grep -rlE "^#include <($header)" -- */ | grep -Ev "^($home)"; then
    fail "<$header> belongs in src/$home alone"
  fi
done <<'LIBRARIES'
mpi.h dispatch/mpi_transport
boost cli/
nlohmann cli/|serve/|farm/reports/status_json
httplib serve/server
toml job/
pugixml import/
Imf|openexr|half|zlib|libdeflate|tiff|jpeglib|jerror image/
hwy simd/|interpreter/|raster/|color/|escape/|ifs/|flame/|image/
mpfr core/
mpc exact/
xbyak interpreter/x86_kernels
LIBRARIES
