# step TITLE ARGUMENT... prints a title and the redd command, and runs it. REDD names the binary if it is not on PATH.
step() {
	printf '\n== %s\n' "$1"
	shift
	printf '$ redd'
	for word; do
		case $word in
		*[\ \(]*) printf " '%s'" "$word" ;;
		*) printf ' %s' "$word" ;;
		esac
	done
	printf '\n'
	"${REDD:-redd}" "$@"
}
