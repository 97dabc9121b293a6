// Package finding holds a doubt about a study as a value, so that it can be ranked, applied or dismissed,
// and worded last for a terminal or a page.
package finding

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/edit"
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
	// Edits are the likely remedy as changes to the study's files. redd never makes them unasked.
	Edits []edit.Edit
	// Subject tells it from others of its kind, in terms that outlast an added row or a new download.
	Subject string
	Moves   Scope
}

// Scope is the results that a doubt could move, and so travels with.
type Scope int

// The scopes, widest first.
const (
	MovesFates     Scope = iota // and all that rests on them
	MovesEstimates              // only what reads the samples
	MovesNothing                // yet
)

// ID names a finding, as frequency-3fa2. It stays the same for as long as its subject does, or else its wording.
func (f Finding) ID() string {
	subject := f.Subject
	if subject == "" {
		subject = f.File + "\n" + f.Cause
	}
	sum := sha256.Sum256([]byte(subject))
	return fmt.Sprintf("%s-%x", strings.ReplaceAll(string(f.Kind), "_", "-"), sum[:2])
}

// Of gives a finding its subject.
func (f Finding) Of(subject ...string) Finding {
	f.Subject = strings.Join(subject, "\n")
	return f
}

// Propose gives a finding its remedy, with the edits that make it.
func (f Finding) Propose(remedy string, edits ...edit.Edit) Finding {
	f.Remedy, f.Edits = remedy, edits
	return f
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
	switch {
	case f.Command != "":
		return f.Plain() + " (" + f.Command + ")"
	case f.Edits != nil:
		return f.Plain() + " (redd check --apply " + f.ID() + ")"
	}
	return f.Plain()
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
