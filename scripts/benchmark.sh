#!/usr/bin/env bash
# Measures the figures of docs/speed.md, as ratios within one run. Leave the machine idle.
# Usage: scripts/benchmark.sh [--jobs FOLDER] [--peer PROGRAM] [--release PROGRAM] [--fraktaler PROGRAM] [PART...]
# The parts are jobs, orbit, powers, formulas, colors, page, plain, easy, poster, adaptive, draft, chaos, flames, deep, hybrids, zoom, video, keys, journal and scale;
# by default all of them, or only the first if a folder of jobs is given. A peer is run as PROGRAM JOB.
# A release is another build of fractalfarm.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
export LC_ALL=C

jobs="" peer="" release="" fraktaler=""
while [[ ${1:-} == --* ]]; do
  [[ $1 =~ ^--(jobs|peer|release|fraktaler)$ && $# -ge 2 ]] || fail "$(sed -n 's/^# Usage/Usage/p' "$0")"
  [ -e "$2" ] || fail "$1: there is no $2"
  declare "${1#--}=$(realpath "$2")"
  shift 2
done
[ $# -gt 0 ] || [ -z "$jobs" ] || set -- jobs
[ $# -gt 0 ] || set -- jobs orbit powers formulas colors page plain easy poster adaptive draft chaos flames deep hybrids zoom video keys journal scale

install_packages time flam3-utils
build_with_tests build
make_scratch
cd "$scratch"
program=$root/build/fractalfarm
tool=$root/build/benchmark_tool
views=$root/tests/data/reference

calc() { awk "BEGIN { printf \"${2:-%.6g}\", $1 }"; }
least() { calc "$1 < $2 ? $1 : $2"; }
row() { printf '| %s | %s |\n' "$1" "$2"; }

# best_of RUNS COMMAND...: the least wall time of the whole process.
best_of() {
  local runs=$1 start best=1e9
  shift
  for _ in $(seq "$runs"); do
    start=$EPOCHREALTIME
    "$@" >log 2>&1 || { cat log >&2; exit 1; }
    best=$(least "$best" "$(calc "$EPOCHREALTIME - $start")")
  done
  echo "$best"
}

render() { /usr/bin/time -o memory -f %M "$program" render --restart --quiet "$@"; }
megabytes() { calc "$(cat memory) * 1024 / 1e6" %.0f; }
seconds() { calc "$1" '%.3g s'; }
times() { calc "$1" '%.3g times'; }

# compare_ranks NAME ARGUMENT...: runs alternate, so that a drift in the machine's speed favours
# neither. Leaves the time of two ranks in $two.
compare_ranks() {
  local name=$1 one=1e9
  shift
  two=1e9
  for _ in 1 2 3 4; do
    one=$(least "$one" "$(best_of 1 render "$@" --threads 1)")
    two=$(least "$two" "$(best_of 1 render "$@" --threads 1 --ranks 2)")
  done
  row "$name, two ranks against one process" "$(times "$one / $two")"
}

# race COMMAND...: runs each in turn, so that a drift in the machine's speed favours none, for up to
# nine rounds or 20 seconds. Leaves their least times in the array $best.
race() {
  local end=$((SECONDS + 20)) entries=("$@") k
  best=()
  for _ in {1..9}; do
    for k in "${!entries[@]}"; do best[k]=$(least "${best[k]:-1e9}" "$(best_of 1 "${entries[k]}")"); done
    [ $SECONDS -lt $end ] || break
  done
}

by_us() { render "$job" -o a.png; }
by_peer() { /usr/bin/time -o rival-memory -f %M "$peer" "$job"; }
by_release() { /usr/bin/time -o rival-memory -f %M "$release" render --restart --quiet "$job" -o b.png; }

# Whole runs of each job in a folder, with no cache.
part_jobs() {
  local job rivals=() logs=(0 0) files=("${jobs:-$views}"/*.toml) text k
  [ -z "$release" ] || rivals+=(release)
  [ -z "$peer" ] || rivals+=(peer)
  for job in "${files[@]}"; do
    race by_us "${rivals[@]/#/by_}"
    text="$(seconds "${best[0]}"), $(megabytes) MB"
    for k in "${!rivals[@]}"; do
      text+="; $(times "${best[k + 1]} / ${best[0]}") the ${rivals[k]}"
      logs[k]=$(calc "${logs[k]} + log(${best[k + 1]} / ${best[0]})")
    done
    row "$(basename "$job" .toml)" "$text"
  done
  for k in "${!rivals[@]}"; do
    row "Geometric mean against the ${rivals[k]}" "$(times "exp(${logs[k]} / ${#files[@]})")"
  done
}

part_orbit() {
  local view=$views/deep-1e5294.toml cold warm long
  cold=$(XDG_CACHE_HOME=$scratch FRACTALFARM_CACHE_GB=1 best_of 1 render "$view" --size 64x36 -o a.png)
  warm=$(XDG_CACHE_HOME=$scratch FRACTALFARM_CACHE_GB=1 best_of 1 render "$view" --size 80x45 -o a.png)
  row "A draft of deep-1e5294, and then one of another size" "$(seconds "$cold"), and $(seconds "$warm")"
  # An orbit takes pi / sqrt(d) steps to pass the cusp from a distance d.
  long=$(best_of 1 render "$view" --size 64x36 -s view.center=0.250000000000000009 -s view.zoom=1e40 -s fractal.iterations=2e9 -o a.png)
  row "An orbit of 1.05 billion steps" "$(seconds "$long"), $(megabytes) MB"
}

at_power_2() { render "$root/tests/data/minibrots/$view-2.toml" -o a.png; }
at_power_3() { render "$root/tests/data/minibrots/$view-3.toml" -o a.png; }

part_powers() {
  local view
  for view in whole edge beside; do
    race at_power_2 at_power_3
    row "A minibrot, $view: power 3 against power 2" "$(times "${best[1]} / ${best[0]}") the time"
  done
}

# The scripts in the folder of jobs, which may be Fractint's, or else the examples.
part_formulas() {
  local job rates sum=0 files=("$root"/jobs/{sine-garden,newton-petals,lace,echo}.toml)
  [ -z "$jobs" ] || files=("$jobs"/*)
  for job in "${files[@]}"; do
    read -ra rates < <("$tool" scalar "$job" avx2 image.width=320 image.height=240)
    row "$(basename "$job"), one thread, AVX2" "$(calc "${rates[0]} / 1e6" %.0f) million steps/s: $(times "${rates[0]} / ${rates[1]}") scalar C"
    sum=$(calc "$sum + log(${rates[0]} / ${rates[1]})")
  done
  row "Geometric mean" "$(times "exp($sum / ${#files[@]})")"
  job=$views/deep-1e1086.toml
  race by_us as_expression
  row "z^2 + c as an expression, at 1e1086" "$(times "${best[1]} / ${best[0]}") the plain job's time"
}

as_expression() { render "$job" -s 'fractal.formula=z^2 + c' -o a.png; }
with_stripes() { render "$job" -s color.method=stripes -o a.png; }

part_colors() {
  local job sum=0 files=("${jobs:-$views}"/*.toml) reused direct
  for job in "${files[@]}"; do
    race by_us with_stripes
    row "$(basename "$job" .toml), stripes" "$(times "${best[1]} / ${best[0]}") the time"
    sum=$(calc "$sum + log(${best[1]} / ${best[0]})")
  done
  row "Geometric mean" "$(times "exp($sum / ${#files[@]})")"
  local zoom=("$views/deep-1e50.toml" --size 1920x1080 -s sequence.start_zoom=1e47 -s sequence.frames=600 -s color.look=peacock -o 'frames/####.png')
  zoom+=(-s 'color.layers=[{ method = "stripes", blend = "overlay" }, { method = "distance", palette = ["black", "white"], blend = "multiply" }]')
  reused=$(best_of 1 render "${zoom[@]}")
  direct=$(best_of 1 render "${zoom[@]}" -s sequence.reuse=false --frames 60-600x120)
  row "600 frames of 1920x1080 with three layers and two lights" "$(seconds "$reused") with reuse: $(times "120 * $direct / $reused") as fast as without"
  rm -r frames
}

part_page() { python3 "$root/tests/page/page_benchmark.py" "$program" "$views"/deep-{4e12,1e14,1e50,5e113,3e157,5e227,4e533}.toml; }

# The kernel against the core's ceiling, and two ranks against one.
part_plain() {
  local valley=("$views/shallow-valley.toml" --size 2560x1440) counts isa ceiling rate
  render "${valley[@]}" -s output.raw=true -o valley.exr
  counts=$("$tool" counts valley.exr)
  for isa in avx512 avx2 neon; do
    ceiling=$("$tool" ceiling "$isa" 2>/dev/null) || continue
    rate=$(calc "$counts / $(best_of 3 render "${valley[@]}" --threads 1 --isa "$isa" -o a.png)")
    row "shallow-valley, 2560x1440, one thread, $isa" "$(calc "$rate / 1e9" %.2f) billion iterations/s: $(
      calc "100 * $rate / $ceiling" %.0f)% of the ceiling, $(times "$rate / $("$tool" textbook)") the textbook loop"
  done
  compare_ranks "The same at 3840x2160" "$views/shallow-valley.toml" --size 3840x2160 -o a.png
}

# Where colouring, deflate and start-up are the cost.
part_easy() {
  local whole=$views/shallow-whole-set.toml exact traced ratios
  row "The whole set, 3840x2160 to PNG, one thread" "$(seconds "$(best_of 7 render "$whole" --size 3840x2160 --threads 1 -o a.png)")"
  row "A 64x64 job, alone" "$(seconds "$(best_of 9 render "$whole" --size 64x64 -o a.png)")"
  row "A 64x64 job, with --ranks 2" "$(seconds "$(best_of 5 render "$whole" --size 64x64 --ranks 2 -o a.png)")"
  read -ra ratios < <("$tool" deflate "$views/deep-4e12.toml" image.width=1920 image.height=1080)
  row "Our deflate against zlib's fastest mode, deep-4e12" "${ratios[0]} times the speed, ${ratios[1]} times the size"
  local bands=("$whole" --size 1920x1080 -s color.method=bands -o a.png)
  render "${bands[@]}" -s render.trace=true --report report.json
  row "Tracing the whole set, 1920x1080" "$(calc "$(tr -dc 0-9 <<<"$(grep pixels_computed report.json)") / 20736" %.1f)% of the pixels computed"
  bands+=(-s view.center=-0.75+0.001i -s view.zoom=1e8 -s fractal.iterations=1e6 --threads 1)
  exact=$(best_of 2 render "${bands[@]}")
  traced=$(best_of 2 render "${bands[@]}" -s render.trace=true)
  row "Tracing wide regions of 3,100 iterations, against the exact render" "$(times "$exact / $traced")"
}

# Time and memory at a gigapixel, and at a tenth of it.
part_poster() {
  local whole=$views/shallow-whole-set.toml large small
  large=$(best_of 1 render "$whole" --size 32768x32768 -o a.png)
  row "The whole set, 32768x32768 to PNG, all cores" "$(seconds "$large"), $(megabytes) MB"
  large=$(best_of 1 render "$whole" --size 32768x32768 -o a.tif)
  row "The same to TIFF" "$(seconds "$large"), $(megabytes) MB"
  large=$(best_of 1 render "$whole" --size 32768x32768 -o a.jpg)
  row "The same to JPEG" "$(seconds "$large"), $(megabytes) MB"
  small=$(best_of 2 render "$whole" --size 10362x10362 -o a.png)
  row "A tenth of the pixels, to PNG" "$(seconds "$small"), $(megabytes) MB"
  # Only the rows near the real axis, at the top, have pixels that take long.
  render "$whole" --size 32768x32768 -s view.center=-0.75-1.24i -s fractal.iterations=1e7 -s render.band_rows=4 -o a.png -o a.exr
  row "A gigapixel whose first bands are far slower, to PNG and EXR" "$(megabytes) MB"
  render "$whole" --size 10362x10362 -s output.raw=true -o raw.exr
  large=$(best_of 2 "$program" recolor raw.exr -s color.palette=ember --restart -o a.png)
  row "Recolouring the raw EXR of that tenth" "$(times "$large / $small") the time of rendering it"
  rm a.png a.tif a.jpg a.exr raw.exr
}

# Each escape-time example with 8x8 samples. A sequence's middle frame stands for it.
part_adaptive() {
  local job arguments frames full adaptive psnr count=0 product=1 full_sum=0 adaptive_sum=0
  for job in "$root"/jobs/*.toml; do
    "$program" check --quiet "$job" | grep '^escape_radius' >/dev/null || continue
    arguments=("$job" -s image.samples=8)
    frames=$(sed -n 's/^frames = //p' "$job")
    [ -z "$frames" ] || arguments+=(--frames $((frames / 2)) -s sequence.reuse=false)
    full=$(best_of 1 render "${arguments[@]}" -o a.png)
    adaptive=$(best_of 1 render "${arguments[@]}" -s image.adaptive=true -o b.png)
    psnr=$(ffmpeg -nostdin -i a.png -i b.png -lavfi psnr -f null - 2>&1 | grep -oP 'average:\K[0-9]+\.[0-9]|average:\Kinf')
    row "$(basename "$job" .toml)" "$(seconds "$full") in full; adaptive $(times "$full / $adaptive") as fast, at $psnr dB"
    count=$((count + 1))
    product=$(calc "$product * $full / $adaptive")
    full_sum=$(calc "$full_sum + $full")
    adaptive_sum=$(calc "$adaptive_sum + $adaptive")
  done
  row "Geometric mean" "$(times "$product ^ (1 / $count)")"
  row "The sum of their times" "$(times "$full_sum / $adaptive_sum")"
}

part_draft() {
  local zoom=("$root/jobs/deep-zoom.toml" --size 3840x2160 -s sequence.frames=7200 --draft)
  row "A draft of two minutes of 4K to 1e50, as a contact sheet" "$(seconds "$(best_of 3 render "${zoom[@]}")")"
  row "The same as a video" "$(seconds "$(best_of 3 render "${zoom[@]}" -o a.mp4)")"
}

write_flame() {
  echo '<flame size="1920 1080" center="0.24 -5" scale="100" oversample="1" filter="0" estimator_radius="0"'
  echo ' quality="50" brightness="4" gamma="4" palette="15">'
  echo '<xform weight="0.01" color="0" linear="1" coefs="0 0 0 0.16 0 0"/>'
  echo '<xform weight="0.85" color="0.33" linear="1" coefs="0.85 0.04 -0.04 0.85 0 -1.6"/>'
  echo '<xform weight="0.07" color="0.67" linear="1" coefs="0.2 -0.23 0.26 0.22 0 -1.6"/>'
  echo '<xform weight="0.07" color="1" linear="1" coefs="-0.15 -0.26 -0.28 0.24 0 -0.44"/>'
  echo '</flame>'
}

part_chaos() {
  local fern=("$root/jobs/fern.toml" -s view.rotate=0 -o a.png) flam3 isa rate one poster
  write_flame >fern.flame
  flam3=$(calc "50 * 1920 * 1080 / $(best_of 2 env in=fern.flame out=fern.ppm format=ppm nthreads=1 flam3-render)")
  for isa in avx2 auto; do
    "$tool" ceiling "$isa" >/dev/null 2>&1 || continue
    rate=$(calc "2e9 / $(best_of 2 render "${fern[@]}" -s fractal.points=2e9 --threads 1 --isa "$isa")")
    row "The fern, 1920x1080, one thread, $isa" "$(calc "$rate / 1e6" %.0f) million points/s: $(times "$rate / $flam3") flam3"
  done
  compare_ranks "5e9 points" "${fern[@]}" -s fractal.points=5e9
  poster=$(best_of 1 render "${fern[@]}" -s fractal.points=2e10 --size 32768x32768 --threads 1 --ranks 2 --report report.json)
  row "The fern at 32768x32768, 2e10 points" "$(times "$poster / 4 / $two") the cost of a point, $(
    calc "$(grep peak_memory report.json | tr -dc '0-9\n' | sort -n | tail -n 1) / 1e6" %.0f) MB a rank"
  one=$(best_of 2 render "$root/jobs/fern-zoom.toml" -s fractal.points=2e9 --frames 900 --threads 1 -o a.png)
  row "A view a million times inside the fern" "$(times "$one * $rate / 2e9") the cost of a point"
  for depth in 9 15; do
    one=$(best_of 1 render "$root/jobs/snowflake.toml" -s fractal.depth=$depth -o a.png)
    row "The snowflake with $((3 << 2 * depth)) segments" "$(seconds "$one"), $(megabytes) MB"
  done
}

# split_flames FILE HEIGHT: writes each flame of a pack to a file of its own, at this height and at
# the quality 1000.
split_flames() {
  awk -v stem="$(basename "${1%.*}")" -v height="$2" '
    function value(name) { match($0, " " name "=\"[^\"]*"); return substr($0, RSTART + length(name) + 3, RLENGTH - length(name) - 3) }
    function set(name, text) { sub(" " name "=\"[^\"]*", " " name "=\"" text) }
    /<flame / {
      file = stem "-" ++count ".flam3"
      split(value("size"), size)
      set("scale", value("scale") * height / size[2])
      set("size", int(size[1] * height / size[2]) " " height)
      set("quality", 1000)
    }
    file { print > file }
    /<\/flame>/ { file = "" }' "$1"
}

# The flames are those in the folder of --jobs, 160 pixels high, since flam3 takes minutes for some.
part_flames() {
  local file flam3 widest narrow count=0 widest_product=1 narrow_product=1
  for file in "$jobs"/*.flam3 "$jobs"/*.flame; do [ ! -f "$file" ] || split_flames "$file" 160; done
  for file in *.flam3; do
    [ -f "$file" ] || return 0
    flam3=$(best_of 1 env in="$file" out=peer.png nthreads=1 flam3-render)
    widest=$(calc "$flam3 / $(best_of 2 render "$file" --threads 1 -o a.png)")
    narrow=$(calc "$flam3 / $(best_of 2 render "$file" --threads 1 --isa avx2 -o a.png)")
    row "${file%.*}" "$(times "$widest") flam3; with avx2 $(times "$narrow")"
    count=$((count + 1))
    widest_product=$(calc "$widest_product * $widest")
    narrow_product=$(calc "$narrow_product * $narrow")
  done
  row "Geometric mean" "$(times "$widest_product ^ (1 / $count)"); with avx2 $(times "$narrow_product ^ (1 / $count)")"
  compare_ranks "flame-medallion, 1920x1080" "$root/jobs/flame-medallion.toml" --size 1920x1080 -o a.png
}

# The same view for Fraktaler 3, with its caps lifted.
write_fraktaler_job() {
  local job limit center
  job=$("$program" check --quiet "$1" | tr -d ' \n')
  limit=$(grep -oP 'iterations=\K[0-9]+' <<<"$job")
  IFS=, read -ra center <<<"$(grep -oP 'center=\[\K[^]]+' <<<"$job")"
  printf 'location.%s = %s\n' real "${center[0]}" imag "${center[1]}" zoom "$(grep -oP 'zoom=\K"[^"]+"' <<<"$job")"
  printf "bailout.%s = $limit\n" iterations maximum_reference_iterations maximum_perturb_iterations maximum_bla_steps
  printf '%s\n' 'image.width = 640' 'image.height = 360' 'render.filename = "peer"' 'render.save_exr = true'
  echo 'render.exr_channels = ["N0", "NF", "T", "DEX", "DEY"]'
  value_of() { grep -oP "$1=\K[-0-9.e]+" <<<"$job"; }
  printf 'transform.%s = %f\n' rotate "$(value_of rotate)" stretch_angle "$(value_of stretch_angle)" \
    stretch_amount "$(calc "100 * log($(value_of stretch)) / log(2)" %f)"
  sed -n 's/^formula = //p' "$1" | sed 's/burning-ship/absx absy sqr add/' | { grep -o '"[^"]*"' || true; } |
    sed 's/^/[[formula]]\nopcodes = /'
}

# Fraktaler first times its number types, which takes minutes, so the result is kept.
find_wisdom() {
  wisdom=$root/build/fraktaler-wisdom.toml
  if [ -z "$fraktaler" ]; then
    row "Fraktaler 3" "not compared: give its program with --fraktaler"
  elif [ ! -f "$wisdom" ]; then
    "$fraktaler" -P -w wisdom.toml -W >log 2>&1
    "$fraktaler" -P -w wisdom.toml -B >log 2>&1
    mv wisdom.toml "$wisdom"
  fi
}

# race_fraktaler VIEW...: its first run may compile OpenCL kernels, so it gets two.
race_fraktaler() {
  local view plain distance other plain_product=1 distance_product=1
  find_wisdom
  for view in "$@"; do
    plain=$(best_of 3 render "$views/$view.toml" -o a.png)
    distance=$(best_of 3 render "$views/$view.toml" -s output.raw=true -o a.exr)
    if [ -z "$fraktaler" ]; then
      row "$view" "$(seconds "$plain"); with raw channels $(seconds "$distance")"
      continue
    fi
    write_fraktaler_job "$views/$view.toml" >peer.f3.toml
    other=$(best_of 2 "$fraktaler" -P -w "$wisdom" -b peer.f3.toml)
    row "$view" "$(seconds "$plain"): $(times "$other / $plain") Fraktaler 3; with raw channels $(times "$other / $distance")"
    plain_product=$(calc "$plain_product * $other / $plain")
    distance_product=$(calc "$distance_product * $other / $distance")
  done
  [ -z "$fraktaler" ] ||
    row "Geometric mean" "$(times "$plain_product ^ (1 / $#)"); with raw channels $(times "$distance_product ^ (1 / $#)")"
}

# iteration_rate JOB FORMULA: the escaped pixels' counts over the time, on one thread.
iteration_rate() {
  render "$1" -s "fractal.formula=$2" -s output.raw=true -o counts.exr
  calc "$("$tool" counts counts.exr) / $(best_of 3 render "$1" -s "fractal.formula=$2" --threads 1 -o a.png)"
}

part_hybrids() {
  race_fraktaler hybrid-{flying-fish,mixed-powers,saturated-boundary,ship-1e393,ship-needle}
  local view=$root/tests/data/minibrots/shallow-ship.toml formula plain
  plain=$(iteration_rate "$view" mandelbrot)
  for formula in burning-ship celtic; do
    row "Iterations a second of a shallow $formula, against z^2 + c" "$(calc "100 * $(iteration_rate "$view" $formula) / $plain" %.0f)%"
  done
}

part_deep() {
  local low high
  race_fraktaler deep-{4e12,1e14,1e50,5e113,3e157,5e227,4e533,1e1086,1e5294}
  low=$(best_of 5 render "$views/deep-minibrot.toml" -o a.png)
  high=$(best_of 5 render "$views/deep-minibrot.toml" -s fractal.iterations=5e7 -o a.png)
  row "deep-minibrot at 50 million iterations against 500,000" "$(times "$high / $low") the time"
}

# Every 50th frame stands for the direct zoom, which would take most of an hour.
part_zoom() {
  local zoom=("$views/deep-1e50.toml" -s sequence.start_zoom=1e40 -o 'frames/####.png') reused direct frames
  reused=$(best_of 1 render "${zoom[@]}" --size 1920x1080 -s sequence.frames=2000)
  direct=$(best_of 1 render "${zoom[@]}" --size 1920x1080 -s sequence.frames=2000 -s sequence.reuse=false --frames 25-2000x50)
  row "2,000 frames of 1920x1080, 1e40 to 1e50" "$(seconds "$reused") with reuse: $(times "50 * $direct / $reused") as fast as without"
  zoom=("$views/deep-4e12.toml" -s sequence.start_zoom=3.9e12 --size 1920x1080 --threads 1 -o 'frames/####.png')
  reused=$(calc "$(best_of 1 render "${zoom[@]}" -s sequence.frames=120) - $(best_of 1 render "${zoom[@]}" -s sequence.frames=20)")
  row "One more reused frame to PNG, one thread" "$(seconds "$reused / 100")"
  for frames in 200 2000; do
    render "$views/deep-4e12.toml" -s sequence.frames=$frames -s sequence.start_zoom="$(calc "3.9e12 / 2 ^ ($frames / 50)")" -o 'frames/####.png'
    row "A zoom of $frames frames at 640x360" "$(megabytes) MB"
  done
  rm -r frames
}

# processor_seconds FILE: the sum of what `time` wrote there.
processor_seconds() { awk '{ sum += $1 + $2 } END { print sum }' "$1"; }

part_video() {
  local zoom=("$views/deep-1e50.toml" --size 1920x1080 -s sequence.start_zoom=1.5e48 -s sequence.frames=360) total reused direct
  # Each rank is timed by itself, with its ffmpeg.
  # shellcheck disable=SC2016
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 mpirun --oversubscribe --bind-to none -n 3 \
    sh -c 'exec /usr/bin/time -f "%U %S" -o "rank$OMPI_COMM_WORLD_RANK" "$@"' sh \
    "$program" render "${zoom[@]}" --restart --quiet --idle-master -o a.mp4
  total=$(cat rank? | processor_seconds -)
  row "360 frames of 1920x1080 to .mp4, with --idle-master" "$(seconds "$total") of processor time, $(
    calc "100 * $(processor_seconds rank0) / $total" %.1f)% of it on rank 0"
  zoom+=(-s sequence.start_zoom=1e44 -s sequence.frames=1200 -s color.relief=1 -o 'frames/####.png')
  zoom+=(-s 'sequence.keys=[{ frame = 1, offset = 0 }, { frame = 1200, offset = 3 }]')
  reused=$(best_of 1 render "${zoom[@]}")
  direct=$(best_of 1 render "${zoom[@]}" -s sequence.reuse=false --frames 30-1200x60)
  row "1,200 frames of 1920x1080 with relief and a moving palette" "$(seconds "$reused") with reuse: $(times "60 * $direct / $reused") as fast as without"
  rm -r frames
}

# Whole runs differ by more than the journal costs, so this compares the shares of processor time
# that go to the master's thread and the kernel, where all its work is done.
compare_journal() {
  local name=$1
  shift
  row "The journal's cost, $name" "$(calc "100 * ($("$tool" journalled "$@") - $("$tool" unjournalled "$@"))" %.1f)%"
}

part_journal() {
  compare_journal "a still" "$views/shallow-valley.toml" a.png image.width=3840 image.height=2160
  compare_journal "a zoom" "$views/deep-1e50.toml" 'frames/####.png' sequence.frames=400 sequence.start_zoom=1e48
  compare_journal "a chaos game" "$root/jobs/fern.toml" a.png fractal.points=5e9
}

# A key on every frame, and a second run over the finished frames.
part_keys() {
  local count took=()
  for count in 1000 10000; do
    {
      printf '%s\n' 'fractal = { type = "mandelbrot", iterations = 200 }' 'image = { width = 16, height = 8 }' "sequence.frames = $count" 'sequence.keys = ['
      seq "$count" | sed 's/.*/{ frame = &, zoom = &, rotate = &, center = "-0.74&+0.13i" },/'
      echo ']'
    } >keys.toml
    took+=("$(best_of 3 render keys.toml -o "keys-$count/#.png")")
  done
  row "10,000 keys against 1,000, to PNG" "$(times "${took[1]} / ${took[0]}") the time, $(times "$(cat keys-10000/* | wc -c) / $(cat keys-1000/* | wc -c)") the disk"
  row "A second run over those 10,000 frames" "$(seconds "$(best_of 3 "$program" render keys.toml -o 'keys-10000/#.png')")"
  rm -r keys-*
}

part_scale() {
  install_packages iproute2
  as_root "$root/tests/cluster/predict.sh"
  echo
  "$tool" simulate "$root/build/scaling.svg"
  echo "The plot is build/scaling.svg."
}

echo "$(sed -n 's/^model name.*: //p' /proc/cpuinfo | head -n 1), $(nproc) cores"
printf '\n| Case | Measured |\n|---|---|\n'
for part in "$@"; do "part_$part"; done
