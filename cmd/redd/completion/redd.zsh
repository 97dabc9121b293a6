#compdef redd
# Completion of redd for zsh.
_redd() {
	local -a candidates
	candidates=(${(f)"$(command redd completion zsh "${(@)words[2,CURRENT]/#/--word=}" 2>/dev/null)"})
	if (($#candidates)); then
		candidates=("${(@)candidates%$'\t'}")
		candidates=("${(@)candidates/$'\t'/:}")
		_describe redd candidates
	else
		compset -P '--*='
		_files
	fi
}
# The file is either loaded from fpath, as the function itself, or sourced.
if [[ $funcstack[1] == _redd ]]; then
	_redd "$@"
else
	compdef _redd redd
fi
