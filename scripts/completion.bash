# Bash completion for fractalfarm. Options and keys come from the program, so they are never stale.

_fractalfarm() {
  local program=$1 word=$2 before=$3 choices=""
  if [ "$COMP_CWORD" -eq 1 ]; then
    choices="render explore check status locate looks verify recolor search orbit dimension --help --version"
  elif [ "$before" = --isa ]; then
    choices="auto avx512 avx2 neon portable"
  elif [ "$before" = -s ] || [ "$before" = --set ]; then
    choices=$("$program" check --keys | awk -F '[][`]' '/^###/ { table = $2 } /^\| `/ { print table "." $2 "=" }')
    compopt -o nospace 2>/dev/null
  elif [[ $word == -* ]]; then
    choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -oE -- '--[a-z-]+')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _fractalfarm fractalfarm
