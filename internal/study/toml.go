package study

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// node is a TOML value that knows its line. Decoding into structs would lose the lines and stop at the first fault.
type node struct {
	// key is empty for an item of an array.
	key  string
	line int
	// kind is Table and Array for their inline and repeated forms too.
	kind     unstable.Kind
	text     string
	children []*node
	written
}

func (n *node) child(key string) *node {
	if i := slices.IndexFunc(n.children, func(c *node) bool { return c.key == key }); i >= 0 {
		return n.children[i]
	}
	return nil
}

// parseTOML returns the document's root table, or its first fault of syntax.
func parseTOML(file, text string) (*node, *sheet.Problem) {
	if err := toml.Unmarshal([]byte(text), &map[string]any{}); err != nil {
		problem := &sheet.Problem{File: file, Cause: strings.TrimPrefix(err.Error(), "toml: ")}
		if fault := (*toml.DecodeError)(nil); errors.As(err, &fault) {
			problem.Line, _ = fault.Position()
			if lines := strings.Split(text, "\n"); problem.Line >= 1 && problem.Line <= len(lines) {
				problem.Cause += " in " + sheet.Quote(strings.TrimSpace(lines[problem.Line-1])) + syntaxHint(lines[problem.Line-1])
			}
		}
		return nil, problem
	}
	b := treeBuilder{text: text}
	for i := range len(text) {
		if text[i] == '\n' {
			b.newlines = append(b.newlines, i)
		}
	}
	root := &node{kind: unstable.Table, written: written{headed: true}}
	current := root
	var parser unstable.Parser
	for parser.Reset([]byte(text)); parser.NextExpression(); {
		switch expression := parser.Expression(); expression.Kind {
		case unstable.KeyValue:
			current.whole.to = b.pair(current, expression).whole.to
		case unstable.Table:
			current = b.descend(root, expression)
			current.written = b.heading()
		case unstable.ArrayTable:
			list := b.descend(root, expression)
			current = &node{kind: unstable.Table, line: b.line, written: b.heading()}
			list.kind, list.children = unstable.Array, append(list.children, current)
		}
	}
	return root, nil
}

func syntaxHint(line string) string {
	switch line = strings.TrimSpace(line); {
	case strings.ContainsAny(line, "“”‘’"):
		return `: use straight quotes (")`
	case strings.ContainsRune(line, '\u00a0'):
		return ": retype its spaces, which were pasted as no-break spaces"
	case strings.Contains(line, `\`):
		return `: put text that has a backslash in single quotes, as '\\.\COM10'`
	case strings.HasPrefix(line, "[") && !strings.HasPrefix(line, "[["):
		return ": station, receiver and clock take double brackets, as [[station]]"
	case strings.Contains(line, "=") && !strings.Contains(line, `"`):
		return ": text needs quotes round it"
	}
	return ""
}

type treeBuilder struct {
	text     string
	newlines []int
	// line is that of the last key seen.
	line int
	// key is the last dotted key seen.
	key extent
}

// heading places a table whose heading was the last key seen.
func (b *treeBuilder) heading() written {
	from := strings.LastIndexByte(b.text[:b.key.from], '\n') + 1
	return written{whole: extent{from + strings.IndexByte(b.text[from:], '['), b.key.to + len(headingEnd.FindString(b.text[b.key.to:]))}, headed: true}
}

var headingEnd = regexp.MustCompile(`^[ \t]*\]+`)

// pair adds a key and its value to a table.
func (b *treeBuilder) pair(table *node, expression *unstable.Node) *node {
	n := b.descend(table, expression)
	n.value = valueAt(b.text, b.key.to)
	n.whole, n.dotted = extent{b.key.from, n.value.to}, false
	b.fill(n, expression.Value())
	return n
}

// descend follows an expression's dotted key from a table, and makes what is missing.
func (b *treeBuilder) descend(at *node, expression *unstable.Node) *node {
	b.key.from = len(b.text)
	for keys := expression.Key(); keys.Next(); {
		raw := keys.Node().Raw
		b.key = extent{min(b.key.from, int(raw.Offset)), int(raw.Offset + raw.Length)}
		if at.kind == unstable.Array {
			at = at.children[len(at.children)-1]
		}
		b.line = 1 + sort.SearchInts(b.newlines, int(raw.Offset))
		key := string(keys.Node().Data)
		next := at.child(key)
		if next == nil {
			next = &node{key: key, line: b.line, kind: unstable.Table, written: written{dotted: expression.Kind == unstable.KeyValue}}
			at.children = append(at.children, next)
		}
		at = next
	}
	return at
}

func (b *treeBuilder) fill(n *node, value *unstable.Node) {
	switch value.Kind {
	case unstable.InlineTable:
		n.kind = unstable.Table
		for pairs := value.Children(); pairs.Next(); {
			b.pair(n, pairs.Node())
		}
	case unstable.Array:
		n.kind = unstable.Array
		last := extent{to: n.value.from + 1}
		for items := value.Children(); items.Next(); {
			last = valueAt(b.text, last.to)
			item := &node{line: 1 + sort.SearchInts(b.newlines, last.from), written: written{whole: last, value: last}}
			b.fill(item, items.Node())
			n.children = append(n.children, item)
		}
	case unstable.Integer, unstable.Float:
		n.kind, n.text = value.Kind, strings.ReplaceAll(string(value.Data), "_", "")
	default:
		n.kind, n.text = value.Kind, string(value.Data)
	}
}

// section reads the keys of one TOML table. A key that nobody asks for is a misspelling.
type section struct {
	*node
	l *loader
	// title names the table in messages, as [[station]].
	title string
	known []string
}

func (s *section) get(key string) *node {
	s.known = append(s.known, key)
	return s.child(key)
}

// lineOf returns a key's line, or the table's if the key is absent.
func (s *section) lineOf(key string) int {
	if n := s.child(key); n != nil {
		return n.line
	}
	return s.line
}

func (s *section) problemf(key, format string, args ...any) {
	s.l.problems.Addf(configFile, s.lineOf(key), format, args...)
}

// require reports each key that is absent or empty.
func (s *section) require(keys ...string) {
	for _, key := range keys {
		if n := s.child(key); n == nil || n.kind == unstable.String && strings.TrimSpace(n.text) == "" {
			s.problemf(key, "%s has no %s", s.title, key)
		}
	}
}

// close reports the keys that were not asked for.
func (s *section) close() {
	for _, n := range s.children {
		if !slices.Contains(s.known, n.key) {
			nearest, _ := sheet.Nearest(n.key, s.known)
			s.problemf(n.key, "unknown key %s in %s: the nearest is %q%s", sheet.Quote(n.key), s.title, nearest, s.homeOf(n.key))
		}
	}
}

// homeOf says where a real key belongs that stands under the wrong heading.
func (s *section) homeOf(key string) string {
	home := map[string]string{
		"name": "at the top, before any heading", "timezone": "at the top, before any heading",
		"burst_seconds": "under [tags]", "dead_signal": "under [tags]", "motionless_hours": "under [tags]", "test_tags": "under [tags]",
		"mouth": "under [river]", "sample": "under [estimate]", "target_cv": "under [estimate]",
		"port": "under [[receiver]]", "baud": "under [[receiver]]",
	}[key]
	if home == "" {
		return ""
	}
	return ", and " + key + " belongs " + home
}

// tables calls read on the table under a key, or on each if the key repeats.
func (s *section) tables(key, title string, read func(*section)) {
	n := s.get(key)
	if n == nil {
		return
	}
	repeats := strings.HasPrefix(title, "[[")
	items := []*node{n}
	if n.kind == unstable.Array && repeats {
		items = n.children
	}
	for _, item := range items {
		if item.kind != unstable.Table {
			s.problemf(key, "%s must be a table, written as %s", key, title)
			return
		}
		sub := &section{node: item, l: s.l, title: title}
		read(sub)
		sub.close()
	}
}

// text returns any single value as written, trimmed; "" if absent.
func (s *section) text(key string) string { return strings.TrimSpace(s.rawText(key)) }

func (s *section) rawText(key string) string {
	n := s.get(key)
	if n == nil {
		return ""
	}
	if n.kind == unstable.Table || n.kind == unstable.Array {
		s.problemf(key, "%s must be a single value", key)
	}
	return n.text
}

// list returns the items of an array, or a single value as the only item.
func (s *section) list(key string) []string {
	n := s.get(key)
	if n == nil {
		return nil
	}
	items := []*node{n}
	if n.kind == unstable.Array {
		items = n.children
	}
	var texts []string
	for _, item := range items {
		if item.kind == unstable.Table || item.kind == unstable.Array {
			s.problemf(key, "%s must be a list of single values", key)
			return nil
		}
		texts = append(texts, strings.TrimSpace(item.text))
	}
	return texts
}

// number returns NaN where the key is absent or has a problem.
func (s *section) number(key string, least, most float64) float64 {
	text := s.text(key)
	if text == "" {
		return math.NaN()
	}
	value, err := sheet.ParseNumber(text, '.')
	if err != nil {
		s.problemf(key, "%s %s %v", key, sheet.Quote(text), err)
	} else if value < least || value > most {
		s.problemf(key, "%s %s must be from %s to %s", key, text, decimal(least), decimal(most))
		return math.NaN()
	}
	return value
}

// whole returns 0 where the key is absent or has a problem.
func (s *section) whole(key string, least, most float64) int {
	value := orZero(s.number(key, least, most))
	if value != math.Trunc(value) {
		s.problemf(key, "%s %v is not a whole number", key, value)
	}
	return int(value)
}

func (s *section) flag(key string) *bool {
	switch text := s.text(key); strings.ToLower(text) {
	case "":
	case "true", "on":
		return new(true)
	case "false", "off":
		return new(false)
	default:
		s.problemf(key, "%s %s must be true or false", key, sheet.Quote(text))
	}
	return nil
}

// time returns the zero time where the key is absent or has a problem.
func (s *section) time(key string, zone *time.Location, end bool) time.Time {
	text := s.text(key)
	if text == "" {
		return time.Time{}
	}
	at, err := parseTime(text, zone, end)
	if err != nil {
		s.problemf(key, "%s %v", key, err)
	}
	return at
}

func decimal(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func orZero(value float64) float64 {
	if math.IsNaN(value) {
		return 0
	}
	return value
}

// duration returns a count of units, or 0 if the count is unknown.
func duration(count float64, unit time.Duration) time.Duration {
	return time.Duration(math.Round(orZero(count) * float64(unit)))
}
