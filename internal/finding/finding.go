// Package finding holds a doubt about a study as a value, so that it can be ranked, applied or dismissed,
// and worded last for a terminal or a page.
package finding

import (
	"fmt"
	"strings"
)

// Kind names a class of doubt, in snake case. The package that raises a kind declares it.
type Kind string

// Finding is one doubt.
type Finding struct {
	Kind Kind
	// File and Line are where the study says the doubtful thing. Line is 0 for a whole file.
	File string
	Line int
	// Fish are those that it affects.
	Fish []string
	// Cause says what is wrong, in words that need no terminal.
	Cause string
	// Remedy says what a person can do about it, likewise. Command is the flag or command that does it, if any.
	Remedy, Command string
}

// New returns a finding with only a kind and a cause.
func New(kind Kind, format string, args ...any) Finding {
	return Finding{Kind: kind, Cause: fmt.Sprintf(format, args...)}
}

// At gives a finding its place.
func (f Finding) At(file string, line int) Finding {
	f.File, f.Line = file, line
	return f
}

// About gives a finding its fish.
func (f Finding) About(fish ...string) Finding {
	f.Fish = fish
	return f
}

// Mend gives a finding its remedy, and the flag or command that makes it, which may be empty.
func (f Finding) Mend(remedy, command string) Finding {
	f.Remedy, f.Command = remedy, command
	return f
}

// Plain words the finding for a page or a report, where nobody can type a flag.
func (f Finding) Plain() string {
	var words strings.Builder
	switch {
	case f.Line > 0:
		fmt.Fprintf(&words, "%s line %d: ", f.File, f.Line)
	case f.File != "":
		words.WriteString(f.File + ": ")
	}
	words.WriteString(f.Cause)
	if f.Remedy != "" {
		words.WriteString(": " + f.Remedy)
	}
	return words.String()
}

// String words the finding for a terminal.
func (f Finding) String() string {
	if f.Command == "" {
		return f.Plain()
	}
	return f.Plain() + " (" + f.Command + ")"
}

// MarshalText makes a finding one sentence wherever a result lists its warnings.
func (f Finding) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// Sentences words findings for a terminal.
func Sentences(findings []Finding) []string {
	sentences := make([]string, len(findings))
	for i, f := range findings {
		sentences[i] = f.String()
	}
	return sentences
}
