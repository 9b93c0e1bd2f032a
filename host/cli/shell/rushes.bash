# shellcheck shell=bash
# rushes itself says what may come next, so this holds no names.

_rushes() {
  local typed=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} command=() lines line
  # bash makes three words of --from=llog.
  if [[ $typed == = ]]; then
    typed=
  elif [[ $before == = ]]; then
    before=${COMP_WORDS[COMP_CWORD - 2]}
  fi
  if ((COMP_CWORD > 1)); then command=("${COMP_WORDS[1]}"); fi
  mapfile -t lines < <("${1/#\~\//$HOME/}" "${command[@]}" --shell-complete "$before" "$typed" 2>/dev/null)

  COMPREPLY=()
  case ${lines[0]-} in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
  esac
  for line in "${lines[@]:1}"; do
    if [[ $line == "$typed"* ]]; then COMPREPLY+=("${line%%$'\t'*}"); fi
  done
}

complete -F _rushes rushes
