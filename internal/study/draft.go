package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/charset"
)

// Draft is a study folder with edits made in memory only.
type Draft struct {
	dir     string
	summary []string
	// edited holds the new content of each changed file, which is nil for one that is removed.
	edited map[string][]byte
	// before holds what those files held on disk, likewise.
	before map[string][]byte
}

// Edit makes edits to a study folder's files, in memory. The study need not load, before or after.
func Edit(dir string, edits ...edit.Edit) (*Draft, error) {
	l, err := newLoader(dir)
	if err != nil {
		return nil, err
	}
	d := &Draft{dir: l.Dir, edited: map[string][]byte{}, before: map[string][]byte{}}
	var config []edit.Edit
	var tables []string
	byTable := map[string][]edit.Edit{}
	onTable := func(table string, e edit.Edit) {
		if byTable[table] = append(byTable[table], e); len(byTable[table]) == 1 {
			tables = append(tables, table)
		}
	}
	for _, e := range edits {
		d.summary = append(d.summary, e.String())
		switch e := e.(type) {
		case edit.PutFile:
			if err := d.put(e.Name, e.Data); err != nil {
				return nil, err
			}
		case edit.SetCell:
			onTable(e.Table, e)
		case edit.AppendRow:
			onTable(e.Table, e)
		case edit.SetAside:
			onTable(e.Table, e)
		default:
			config = append(config, e)
		}
	}
	for _, table := range tables {
		entries, err := d.editTable(table, byTable[table])
		if err != nil {
			return nil, err
		}
		config = append(config, entries...)
	}
	if len(config) > 0 {
		if err := d.editConfig(config); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// With returns the study as it would be with the edits. It writes nothing.
func (s *Study) With(edits ...edit.Edit) (*Study, error) {
	d, err := Edit(s.Dir, edits...)
	if err != nil {
		return nil, err
	}
	return d.Load()
}

// Apply makes the edits in the study's folder, if the study then loads and its files are those that s was read from.
func (s *Study) Apply(edits ...edit.Edit) (Change, error) {
	d, err := Edit(s.Dir, edits...)
	if err != nil {
		return Change{}, err
	}
	for _, input := range s.Inputs {
		if data, touched := d.before[input.Name]; touched && digest(data) != input.SHA256 {
			return Change{}, changedSince(input.Name, "it was read")
		}
	}
	if _, err := d.Load(); err != nil {
		return Change{}, err
	}
	return d.Save()
}

// Inspect is [Inspect] of the edited folder.
func (d *Draft) Inspect() Report { return d.loader().inspect() }

// Load is [Load] of the edited folder.
func (d *Draft) Load() (*Study, error) { return d.Inspect().loaded() }

// loader reads the folder as edited so far.
func (d *Draft) loader() *loader {
	l, err := listFolder(d.dir)
	if err != nil {
		l = &loader{Study: &Study{Dir: d.dir}}
		l.problems.Addf(configFile, 0, "%v", err)
	}
	l.edited = d.edited
	for name, data := range d.edited {
		if l.files = slices.DeleteFunc(l.files, func(file string) bool { return file == name }); data != nil {
			l.files = append(l.files, name)
		}
	}
	slices.Sort(l.files)
	return l
}

func (d *Draft) put(name string, data []byte) error {
	if _, ok := d.before[name]; !ok {
		if data == nil && strings.EqualFold(name, configFile) {
			return fmt.Errorf("a study needs its %s", configFile)
		}
		before, err := contentOf(d.dir, name)
		if err != nil {
			return err
		}
		d.before[name] = before
	}
	d.edited[name] = data
	return nil
}

// rewrite changes a file that was read as was, so that Save can tell if it has changed since.
func (d *Draft) rewrite(name string, was, data []byte) {
	if _, ok := d.before[name]; !ok {
		d.before[name] = was
	}
	d.edited[name] = data
}

func (d *Draft) editConfig(edits []edit.Edit) error {
	l := d.loader()
	name, data := l.read(maxConfigBytes, configFile)
	if name == "" {
		return l.problems
	}
	text, err := charset.Decode(data)
	if err == nil {
		text, err = editConfig(text, edits)
	}
	if err != nil {
		return err
	}
	edited, err := charset.Rewrite(data, text)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	d.rewrite(name, data, edited)
	return nil
}
