// Package edit describes changes to a study's files as values, so that a finding or a page can propose one
// before anything is written. Package study makes them.
//
// In a batch of edits, every line number is one from before the batch.
package edit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Edit is one change. Its String says what it does, in plain words.
type Edit interface {
	fmt.Stringer
	isEdit()
}

// Table names a table of study.toml.
type Table struct {
	// Name is dotted, as "sheets.tags", or empty for the top level.
	Name string
	// Line or Named chooses among the entries of a list such as [[receiver]]: by a line within it, or by its name.
	Line  int
	Named string
}

// SetKey gives a key of study.toml a value. It adds the key, and its table, if need be.
type SetKey struct {
	Table Table
	Key   string
	Value Value
}

// RemoveKey takes a key out of study.toml, if it is there.
type RemoveKey struct {
	Table Table
	Key   string
}

// AddEntry adds an entry to a list of study.toml such as [[station]].
type AddEntry struct {
	Name string
	Keys []Pair
}

// SetCell changes one cell of a table such as "tags". Column is redd's name for it, or an extra column's heading.
// Text is in redd's own terms and units, with a date as 2024-09-30 or 2024-09-30 14:05.
type SetCell struct {
	Table  string
	Line   int
	Column string
	Text   string
}

// Cell is the text for one column of a new row.
type Cell struct{ Column, Text string }

// AppendRow adds a row to a table. It adds the file, or a heading, if need be.
type AppendRow struct {
	Table string
	Cells []Cell
}

// SetAside leaves rows of a table unread. It changes study.toml, and not the table's file.
type SetAside struct {
	Table  string
	Lines  []int
	Reason string
}

// PutFile adds or replaces a file of the study folder. With nil Data it removes the file.
type PutFile struct {
	Name string
	Data []byte
}

// Kinds returns an edit of each type.
func Kinds() []Edit {
	return []Edit{SetKey{}, RemoveKey{}, AddEntry{}, SetCell{}, AppendRow{}, SetAside{}, PutFile{}}
}

func (SetKey) isEdit()    {}
func (RemoveKey) isEdit() {}
func (AddEntry) isEdit()  {}
func (SetCell) isEdit()   {}
func (AppendRow) isEdit() {}
func (SetAside) isEdit()  {}
func (PutFile) isEdit()   {}

func (t Table) String() string {
	switch {
	case t.Name == "":
		return "study.toml"
	case t.Named != "":
		return fmt.Sprintf("[[%s]] %s", t.Name, Text(t.Named))
	case t.Line > 0:
		return fmt.Sprintf("the [[%s]] on line %d of study.toml", t.Name, t.Line)
	}
	return "[" + t.Name + "]"
}

func (e SetKey) String() string    { return fmt.Sprintf("set %s in %s", Pair{e.Key, e.Value}, e.Table) }
func (e RemoveKey) String() string { return fmt.Sprintf("remove %s from %s", e.Key, e.Table) }
func (e AddEntry) String() string  { return fmt.Sprintf("add [[%s]] %s", e.Name, Inline(e.Keys...)) }

func (e SetCell) String() string {
	return fmt.Sprintf("set %s to %s on line %d of the %s table", e.Column, Text(e.Text), e.Line, e.Table)
}

func (e AppendRow) String() string {
	var filled []string
	for _, cell := range e.Cells {
		if cell.Text != "" {
			filled = append(filled, cell.Column+" "+Text(cell.Text).String())
		}
	}
	return fmt.Sprintf("add a row to the %s table with %s", e.Table, strings.Join(filled, ", "))
}

func (e SetAside) String() string {
	return fmt.Sprintf("set aside the rows on lines %s of the %s table", Ranges(e.Lines), e.Table)
}

func (e PutFile) String() string {
	if e.Data == nil {
		return "remove " + e.Name
	}
	return "save " + e.Name
}

// Ranges writes line numbers as "3, 7-12".
func Ranges(lines []int) string {
	lines = slices.Compact(slices.Sorted(slices.Values(lines)))
	var parts []string
	for len(lines) > 0 {
		n := 1
		for n < len(lines) && lines[n] == lines[0]+n {
			n++
		}
		part := strconv.Itoa(lines[0])
		if n > 1 {
			part += "-" + strconv.Itoa(lines[n-1])
		}
		parts, lines = append(parts, part), lines[n:]
	}
	return strings.Join(parts, ", ")
}
