package sheet

import (
	"fmt"
	"slices"
	"strings"
)

// Same compares two names as a person would. Unlike [Fold] it keeps ages 1.2 and 12 apart.
func Same(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }

// Names numbers distinct names in order of appearance, and keeps the first spelling of each.
type Names []string

// Index returns a name's place, or -1.
func (n Names) Index(name string) int {
	return slices.IndexFunc(n, func(known string) bool { return Same(known, name) })
}

// Add returns a name's place, and appends the name if it is new.
func (n *Names) Add(name string) int {
	at := n.Index(name)
	if at < 0 {
		at, *n = len(*n), append(*n, name)
	}
	return at
}

// String lists the first few.
func (n Names) String() string {
	const shown = 12
	if len(n) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(n[:shown], ", "), len(n)-shown)
	}
	return strings.Join(n, ", ")
}
