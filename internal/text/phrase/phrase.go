// Package phrase words counts and lists for messages.
package phrase

import (
	"fmt"
	"strings"
)

// mostListed keeps a message to a few lines.
const mostListed = 12

// Count writes "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// CountAre writes "1 row is" or "2 rows are".
func CountAre(n int, noun string) string { return Count(n, noun) + " " + Are(n) }

// Are is the verb for so many things.
func Are(n int) string {
	if n == 1 {
		return "is"
	}
	return "are"
}

// List writes "a, b and c". A long list ends "and 5 more".
func List[T any](items []T) string {
	var words []string
	for _, item := range items[:min(len(items), mostListed)] {
		words = append(words, fmt.Sprint(item))
	}
	if more := len(items) - mostListed; more > 0 {
		words = append(words, fmt.Sprintf("%d more", more))
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return strings.Join(words, "")
}
