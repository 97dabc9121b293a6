package history

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Patch is the one stretch of a file that a change rewrote. It can be taken back after other parts have changed.
type Patch struct {
	File string `json:"file"`
	// Created and Removed are set where the change made the file, or took it away.
	Created bool `json:"created,omitempty"`
	Removed bool `json:"removed,omitempty"`
	// New replaced Old, At bytes into the file. Lead is the few lines before it.
	At   int    `json:"at"`
	Lead []byte `json:"lead"`
	Old  []byte `json:"old"`
	New  []byte `json:"new"`
	// Left is the SHA-256 of the file as the change left it.
	Left []byte `json:"left"`
}

// leadLines tell apart the entries of a list in study.toml that have a line in common.
const leadLines = 3

// PatchOf compares a file before and after a change. Nil stands for no file.
func PatchOf(file string, before, after []byte) Patch {
	old, now := slices.Collect(bytes.Lines(before)), slices.Collect(bytes.Lines(after))
	start := 0
	for start < min(len(old), len(now)) && bytes.Equal(old[start], now[start]) {
		start++
	}
	for len(old) > start && len(now) > start && bytes.Equal(old[len(old)-1], now[len(now)-1]) {
		old, now = old[:len(old)-1], now[:len(now)-1]
	}
	left := sha256.Sum256(after)
	return Patch{
		File: file, Created: before == nil, Removed: after == nil, Left: left[:], At: len(slices.Concat(now[:start]...)),
		Lead: slices.Concat(now[max(start-leadLines, 0):start]...), Old: slices.Concat(old[start:]...), New: slices.Concat(now[start:]...),
	}
}

// Revert returns a file's present content with the patch taken back, or nil for a file that should then be removed.
func (p Patch) Revert(content []byte) ([]byte, error) {
	if sum := sha256.Sum256(content); bytes.Equal(sum[:], p.Left) && (content == nil) == p.Removed {
		if p.Created {
			return nil, nil
		}
		return p.revertAt(content, p.At), nil
	}
	table := strings.EqualFold(filepath.Ext(p.File), ".csv")
	if table {
		p = p.rowsAlone()
	}
	at := -1
	switch {
	case bytes.IndexByte(content, 0) >= 0: // UTF-16, whose lines do not end at a byte
	case table && p.At > 0: // Any other change of the headings gave their meaning to all later rows.
		at = p.find(content, true)
	case strings.EqualFold(filepath.Ext(p.File), ".toml"):
		if at = p.find(content, false); at >= 0 && opensTable(p.New) && !endsTable(content[at+len(p.New):]) {
			at = -1 // The keys that follow would fall to the table above.
		}
	}
	if at < 0 {
		return nil, fmt.Errorf("that part of %s has been changed again since: undo the later change first, or edit the file", p.File)
	}
	return p.revertAt(content, at), nil
}

// rowsAlone leaves out the headings that a change made or widened for its row, since later rows may use them.
func (p Patch) rowsAlone() Patch {
	old, now := slices.Collect(bytes.Lines(p.Old)), slices.Collect(bytes.Lines(p.New))
	kept := 0
	switch {
	case p.Created:
		kept = 1
		for kept < len(now) && now[kept][0] == '#' {
			kept++
		}
	case len(old) > 0 && len(now) == len(old)+1 && bytes.HasPrefix(now[0], bytes.TrimSpace(old[0])):
		kept = len(old)
	}
	if kept == 0 || kept > len(now) {
		return p
	}
	p.At, p.Lead, p.Old, p.New = p.At+len(slices.Concat(now[:kept]...)), now[kept-1], nil, slices.Concat(now[kept:]...)
	return p
}

func (p Patch) revertAt(content []byte, at int) []byte {
	return append(append(append([]byte{}, content[:at]...), p.Old...), content[at+len(p.New):]...)
}

// find returns where the patch's lines now begin, or -1. Of rows that are alike, one is as good as another.
func (p Patch) find(content []byte, rows bool) int {
	if places := placesOf(content, slices.Concat(p.Lead, p.New)); len(places) == 1 {
		return places[0] + len(p.Lead)
	}
	// The lines before it have changed. A single key says too little to be known without them.
	if places := placesOf(content, p.New); len(places) == 1 && (rows || opensTable(p.New)) || len(places) > 1 && rows && len(p.Old) == 0 {
		return places[len(places)-1]
	}
	return -1
}

// placesOf lists where some whole lines stand in a file.
func placesOf(content, lines []byte) (places []int) {
	at := 0
	for line := range bytes.Lines(content) {
		rest, found := bytes.CutPrefix(content[at:], lines)
		if found && len(lines) > 0 && (len(rest) == 0 || bytes.HasSuffix(lines, []byte("\n"))) {
			places = append(places, at)
		}
		at += len(line)
	}
	return places
}

// opensTable reports whether some lines of TOML have a table's heading among them.
func opensTable(lines []byte) bool {
	return slices.ContainsFunc(slices.Collect(bytes.Lines(lines)), func(line []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(line), []byte("[")) })
}

// endsTable reports whether no key comes before the next heading.
func endsTable(rest []byte) bool {
	for line := range bytes.Lines(rest) {
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '#' {
			return line[0] == '['
		}
	}
	return true
}
