package sheet

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
)

// The kinds of finding that any table can draw.
const (
	// UnreadColumn is a column that seems to hold one of the fields, and is not read as it.
	UnreadColumn    finding.Kind = "unread_column"
	rivalColumns    finding.Kind = "rival_columns"
	unreadableCell  finding.Kind = "unreadable_cell"
	cutOff          finding.Kind = "cut_off"
	doubtfulRow     finding.Kind = "doubtful_row"
	rivalWorksheets finding.Kind = "rival_worksheets"
	swappedDates    finding.Kind = "swapped_dates"
	unknownCodePage finding.Kind = "unknown_code_page"
)

// Problem is a fault in a file.
type Problem struct {
	File string
	// Line is 0 for a fault of the whole file.
	Line  int
	Cause string
	// Offer is lines for study.toml that could mend this and the table's other problems, under a sentence that says so.
	Offer string
}

func (p Problem) String() string {
	if p.Line == 0 {
		return p.File + ": " + p.Cause
	}
	return fmt.Sprintf("%s line %d: %s", p.File, p.Line, p.Cause)
}

// Problems is an error that lists one problem a line, and then their offers.
type Problems []Problem

// maxListed keeps a table that is wrong on every row from flooding a terminal or a log.
const maxListed = 100

func (p Problems) Error() string {
	var lines []string
	for _, problem := range p[:min(len(p), maxListed)] {
		lines = append(lines, problem.String())
	}
	if len(p) > maxListed {
		lines = append(lines, fmt.Sprintf("and %d more problems", len(p)-maxListed))
	}
	for _, problem := range p {
		if problem.Offer != "" {
			lines = append(lines, problem.Offer)
		}
	}
	return strings.Join(lines, "\n")
}

// Addf adds a problem.
func (p *Problems) Addf(file string, line int, format string, args ...any) {
	*p = append(*p, Problem{File: file, Line: line, Cause: fmt.Sprintf(format, args...)})
}

// Sort orders the problems by file and line.
func (p Problems) Sort() {
	slices.SortStableFunc(p, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
}

// Quote quotes a user's text for a message, and shortens it if it is long.
func Quote(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	return strconv.Quote(text)
}

// Nearest returns the candidate that is the fewest typing slips from word, and that number of slips.
// It compares as [Fold] does. Without candidates it returns "".
func Nearest(word string, candidates []string) (nearest string, slips int) {
	folded := []rune(Fold(word))
	for i, candidate := range candidates {
		if d := editDistance(folded, []rune(Fold(candidate))); i == 0 || d < slips {
			nearest, slips = candidate, d
		}
	}
	return nearest, slips
}

// editDistance counts insertions, deletions, substitutions and swaps of neighbours.
func editDistance(a, b []rune) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			substitute := last[j]
			if a[i] != b[j] {
				substitute++
			}
			row[j+1] = min(substitute, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}
