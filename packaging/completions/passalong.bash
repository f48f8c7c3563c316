_passalong() {
	mapfile -t COMPREPLY < <(passalong __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _passalong passalong
