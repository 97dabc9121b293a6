# What the simulated examples share. They work in a folder of their own, which is removed at the end.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# cell COLUMN [KEY=VALUE...] prints one column of the CSV on standard input, from the first row with those values.
cell() {
	awk -F, -v wanted="$*" '
		BEGIN { keys = split(wanted, word, " ") }
		NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
		{
			for (k = 2; k <= keys; k++) if (split(word[k], pair, "=") && $column[pair[1]] != pair[2]) next
			print $column[word[1]]
			exit
		}'
}

# holds WHAT TRUTH LOWER UPPER says whether the limits hold the truth, and fails if they do not.
holds() {
	awk -v what="$1" -v truth="$2" -v lower="$3" -v upper="$4" 'BEGIN {
		held = truth != "" && lower != "" && lower <= truth && truth <= upper
		limit = lower ~ /^[0-9.]+$/ ? (upper > 1 ? "%.0f" : "%.3f") : "%s"
		printf "%s: %s is %s " limit " to " limit "\n", what, truth, held ? "within" : "NOT within", lower, upper
		exit !held
	}'
}
