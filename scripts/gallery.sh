#!/usr/bin/env bash
# Makes docs/gallery.md and its pictures from the example jobs.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

install_packages "${build_packages[@]}"
configure build
build build program
make_scratch

shown=(mandelbrot seahorse-valley relief julia julia-spirals quartic mandelbar-4 binary-decomposition
  deep-flake deep-leaves deep-minibrot burning-ship hybrid sine-garden newton-petals lace echo
  quadratic-escape quadratic-attractor fern crystal gasket-steps
  menger-sponge dragon hilbert plant flame-medallion flame-sunflower flame-nebula)

# picture JOB SIZE FILE [OPTION...]
picture() {
  build/fractalfarm render "jobs/$1.toml" --size "$2" -s image.samples=4 --quiet --restart -o "$scratch/a.png" "${@:4}"
  ffmpeg -nostdin -v error -y -i "$scratch/a.png" -q:v 3 -pix_fmt yuvj444p -bitexact "$3"
}

rm -rf docs/gallery
mkdir docs/gallery
picture julia 1200x600 docs/gallery/title.jpg -s color.look=silk
grep -oP 'gallery/look-\K[a-z]+' docs/colors.md | while read -r look; do
  for job in jobs/seahorse-valley jobs/julia-spirals tests/data/reference/deep-5e113; do
    build/fractalfarm render "$job.toml" --size 272x170 -s image.samples=4 -s "color.look=$look" --quiet --restart -o "$scratch/look-${job##*/}.png"
  done
  ffmpeg -nostdin -v error -y -i "$scratch"/look-seahorse-valley.png -i "$scratch"/look-julia-spirals.png -i "$scratch"/look-deep-5e113.png \
    -filter_complex hstack=3 -q:v 5 -pix_fmt yuvj444p -bitexact "docs/gallery/look-$look.jpg"
done
{
  echo "# Gallery"
  echo
  echo "\`scripts/gallery.sh\` makes this page. [jobs/](../jobs) has more, with the animations."
  echo
  echo "| Picture | Job |"
  echo "|---|---|"
  for name in "${shown[@]}"; do
    picture "$name" 480x270 "docs/gallery/$name.jpg"
    echo "| ![$name](gallery/$name.jpg) | [$name.toml](../jobs/$name.toml): $(sed -n '1s/^# //p' "jobs/$name.toml") |"
  done
  build/fractalfarm render jobs/flame-loop.toml --size 200x200 -s sequence.frames=60 --quiet -o "$scratch/loop-##.png"
  ffmpeg -nostdin -v error -y -framerate 12 -i "$scratch/loop-%02d.png" -loop 0 -quality 60 -bitexact docs/gallery/flame-loop.webp
  echo "| ![flame-loop](gallery/flame-loop.webp) | [flame-loop.toml](../jobs/flame-loop.toml): $(sed -n '1s/^# //p' jobs/flame-loop.toml) |"
} >docs/gallery.md

# The pictures of these pages come from their own commands.
cd "$scratch"
ln -s "$root/jobs" .
pages=("$root"/docs/{places,recipes}.md)
grep -h '^fractalfarm' "${pages[@]}" | PATH=$root/build:$PATH bash -e >/dev/null
grep -ohP 'gallery/\K[a-z0-9-]+' "${pages[@]}" | while read -r name; do
  source=${name#*-}.png widest=480
  [ -f "$source" ] || source=${name#*-}.jpg
  [ -f "$source" ] || source=${name#*-}/contact-sheet.png
  [[ ! $name =~ ^recipe-(a4|sheet|ring)$ ]] || widest=800
  ffmpeg -nostdin -v error -y -i "$source" -vf "scale=min(iw\\,$widest):-1" -q:v 3 -pix_fmt yuvj444p -bitexact "$root/docs/gallery/$name.jpg"
done
