# Completion of redd for bash.
_redd() {
	local words=() i word
	# bash parts --format=csv into three words.
	for ((i = 1; i <= COMP_CWORD; i++)); do
		word=${COMP_WORDS[i]}
		if [[ $word != = ]]; then
			words+=("--word=$word")
		elif ((i == COMP_CWORD)); then
			words+=(--word=)
		fi
	done
	COMPREPLY=()
	while IFS=$'\t' read -r word _; do
		COMPREPLY+=("$word")
	done < <(command redd completion bash "${words[@]}" 2>/dev/null)
}
complete -o default -F _redd redd
