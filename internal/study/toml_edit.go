package study

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// extent is a stretch of a document's bytes.
type extent struct{ from, to int }

// written says where a node stands in its document. A table that only a longer key implies has neither extent.
type written struct {
	// whole is a pair from its key to the end of its value, or a headed table from its heading to its last pair.
	whole extent
	// value is that of a pair or an item.
	value extent
	// headed is set for the root and for a table that has a heading.
	headed bool
	// dotted is set for a table that the dotted key of a pair implies.
	dotted bool
}

// valueAt finds the value that starts after an offset of a valid document, past any = or comma, spaces and comments.
func valueAt(text string, at int) extent {
	skipComment := func() { at += strings.IndexByte(text[at:]+"\n", '\n') }
	for at < len(text) && strings.IndexByte(" \t\n=,#", text[at]) >= 0 {
		if at++; text[at-1] == '#' {
			skipComment()
		}
	}
	found := extent{at, at}
	for depth := 0; at < len(text); {
		switch c := text[at]; {
		case depth == 0 && strings.IndexByte(",]}#\n", c) >= 0:
			return found
		case c == '#':
			skipComment()
			continue
		case c == '"' || c == '\'':
			at += len(quoted.FindString(text[at:])) - 1
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
		if at++; text[at-1] != ' ' && text[at-1] != '\t' {
			found.to = at
		}
	}
	return found
}

// quoted matches each of TOML's four kinds of string.
var quoted = regexp.MustCompile(`(?s)^(?:"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|.)`)

// document is the text of study.toml while it is edited. All but the edited extents stays as it was typed.
type document struct {
	text string
	root *node
}

// address is a path of keys and, where they name a list, the index of one entry.
type address struct {
	keys  []string
	entry int
}

// replace puts new text in place of an extent, and fails where the result is not TOML.
func (d *document) replace(at extent, with string) error {
	text := d.text[:at.from] + with + d.text[at.to:]
	root, problem := parseTOML(configFile, text)
	if problem != nil {
		return sheet.Problems{*problem}
	}
	d.text, d.root = text, root
	return nil
}

// resolve gives a table an address that later edits, which move lines, leave true.
func (d *document) resolve(t edit.Table) (address, error) {
	a := address{keys: strings.FieldsFunc(t.Name, func(r rune) bool { return r == '.' }), entry: -1}
	path := d.walk(a)
	n := path[len(path)-1]
	if len(path) <= len(a.keys) || n.kind != unstable.Array {
		if len(path) <= len(a.keys) && (t.Line > 0 || t.Named != "") {
			return a, fmt.Errorf("%s has no [[%s]]", configFile, t.Name)
		}
		return a, nil
	}
	for i, entry := range n.children {
		name := entry.child("name")
		switch {
		case t.Named != "" && name != nil && name.text == t.Named && a.entry >= 0:
			return a, fmt.Errorf("%s has several of %s", configFile, t)
		case t.Named != "" && name != nil && name.text == t.Named, t.Named == "" && entry.line <= t.Line:
			a.entry = i
		}
	}
	if a.entry < 0 {
		return a, fmt.Errorf("cannot find %s", t)
	}
	return a, nil
}

// walk returns the root and the nodes of an address, as far as they exist.
func (d *document) walk(a address) []*node {
	path := []*node{d.root}
	for _, key := range a.keys {
		next := path[len(path)-1].child(key)
		if next == nil {
			return path
		}
		path = append(path, next)
	}
	if last := len(path) - 1; a.entry >= 0 {
		path[last] = path[last].children[a.entry]
	}
	return path
}

// find returns the table at an address, or nil.
func (d *document) find(a address) *node {
	if path := d.walk(a); len(path) > len(a.keys) {
		return path[len(path)-1]
	}
	return nil
}

func (d *document) setKey(a address, key string, value edit.Value) error {
	if table := d.find(a); table != nil && table.child(key) != nil {
		if old := table.child(key); old.value.to > 0 {
			return d.replace(old.value, value.String())
		}
		if err := d.removeKey(a, key); err != nil {
			return err
		}
	}
	// The pair goes into the nearest table that is written out, under the rest of its path.
	path := d.walk(a)
	home := len(path) - 1
	for !path[home].headed && path[home].value.to == 0 {
		home--
	}
	pair := edit.Key(append(slices.Clone(a.keys[home:]), key)...) + " = " + value.String()
	switch table := path[home]; {
	case !table.headed:
		return d.addItem(table, pair)
	case home < len(a.keys) && !slices.ContainsFunc(path[home:], func(n *node) bool { return n.dotted }):
		return d.addLines(len(d.text), "\n["+edit.Key(a.keys...)+"]\n"+edit.Pair{Key: key, Value: value}.String())
	case table.whole.to == 0:
		return d.replace(extent{}, pair+"\n")
	default:
		indent := d.text[d.lineOf(extent{table.whole.to, table.whole.to}).from:]
		return d.addLines(table.whole.to, indent[:len(indent)-len(strings.TrimLeft(indent, " \t"))]+pair)
	}
}

func (d *document) addEntry(name string, keys []edit.Pair) error {
	at := len(d.text)
	if list := d.root.child(name); list != nil && list.value.to > 0 {
		return d.addItem(list, edit.Inline(keys...).String())
	} else if list != nil {
		extents := list.extents()
		at = extents[len(extents)-1].to
	}
	lines := "\n[[" + edit.Key(name) + "]]"
	for _, pair := range keys {
		lines += "\n" + pair.String()
	}
	return d.addLines(at, lines)
}

// addLines adds lines after the one that ends at or beyond an offset.
func (d *document) addLines(at int, lines string) error {
	at = d.lineOf(extent{at, at}).to
	if at > 0 && d.text[at-1] != '\n' {
		lines = "\n" + lines
	}
	return d.replace(extent{at, at}, lines+"\n")
}

// addItem adds to an inline table or array.
func (d *document) addItem(to *node, item string) error {
	at, mark := to.value.from+1, " "
	for _, child := range to.children {
		for _, s := range child.extents() {
			at, mark = max(at, s.to), ", "
		}
	}
	return d.replace(extent{at, at}, mark+item)
}

// lineOf widens an extent to whole lines, with the last one's ending.
func (d *document) lineOf(s extent) extent {
	return extent{strings.LastIndexByte(d.text[:s.from], '\n') + 1, min(len(d.text), s.to+1+strings.IndexByte(d.text[s.to:]+"\n", '\n'))}
}

// extents lists, in order, the stretches that a node and all within it take up.
func (n *node) extents() []extent {
	if n.value.to > 0 {
		return []extent{n.whole}
	}
	var all []extent
	if n.headed {
		all = append(all, n.whole)
	}
	for _, child := range n.children {
		all = append(all, slices.DeleteFunc(child.extents(), func(s extent) bool { return s.from >= n.whole.from && s.to <= n.whole.to })...)
	}
	slices.SortFunc(all, func(a, b extent) int { return a.from - b.from })
	return all
}

func (d *document) removeKey(a address, key string) error {
	if table := d.find(a); table != nil && table.child(key) != nil {
		return d.remove(table.child(key))
	}
	return nil
}

var (
	commaAfter  = regexp.MustCompile(`^\s*,[ \t]*`)
	commaBefore = regexp.MustCompile(`,[ \t]*$`)
)

// remove takes out a node with its lines or, among other items, with one comma.
func (d *document) remove(n *node) error {
	text := d.text
	for _, s := range slices.Backward(n.extents()) {
		line := d.lineOf(s)
		switch after := commaAfter.FindString(d.text[s.to:]); {
		case after != "":
			s.to += len(after)
		case strings.TrimSpace(d.text[line.from:s.from]) != "" || strings.IndexAny(strings.TrimSpace(d.text[s.to:line.to]), "]}") == 0:
			s.from -= len(commaBefore.FindString(d.text[:s.from]))
		case d.text[s.from] == '[' && strings.HasSuffix(d.text[:line.from], "\n\n"):
			s = extent{line.from - 1, line.to}
		default:
			s = line
		}
		text = text[:s.from] + text[min(s.to, len(text)):]
	}
	return d.replace(extent{0, len(d.text)}, text)
}

// editConfig makes the edits that fall to study.toml.
func editConfig(text string, edits []edit.Edit) (string, error) {
	d := &document{}
	if err := d.replace(extent{}, text); err != nil {
		return "", err
	}
	var steps []func() error
	for _, e := range edits {
		var a address
		var err error
		switch e := e.(type) {
		case edit.SetKey:
			a, err = d.resolve(e.Table)
			steps = append(steps, func() error { return d.setKey(a, e.Key, e.Value) })
		case edit.RemoveKey:
			a, err = d.resolve(e.Table)
			steps = append(steps, func() error { return d.removeKey(a, e.Key) })
		case edit.AddEntry:
			steps = append(steps, func() error { return d.addEntry(e.Name, e.Keys) })
		}
		if err != nil {
			return "", err
		}
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return "", fmt.Errorf("the edit would not leave valid TOML, so make it by hand: %w", err)
		}
	}
	return d.text, nil
}
