package study

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// appending keeps two rulings that arrive together from each writing over the other.
var appending sync.Mutex

// AppendOverride adds a ruling to the overrides table, which it creates if need be.
// The file changes all at once, and only if it then loads. A ruling that is at fault gives [sheet.Problems].
func AppendOverride(dir string, s *Study, o Override) error {
	appending.Lock()
	defer appending.Unlock()
	l, err := newLoader(dir)
	if err != nil {
		return err
	}
	l.Zone = s.Zone
	for _, fish := range s.Fish {
		l.fish.add(fish.Name)
	}
	name, data := l.read(sheet.MaxBytes, "overrides.csv", "overrides.xlsx")
	if len(l.problems) > 0 {
		return l.problems
	}
	if name == "" {
		name = "overrides.csv"
		if data, err = templates.ReadFile("template/" + name); err != nil {
			return err
		}
	}
	before, err := l.parseOverrides(name, data)
	if err != nil {
		return err
	}
	if data, err = sheet.Append(name, data, overrideColumns, o.cells(s.Zone)); err != nil {
		return err
	}
	after, err := l.parseOverrides(name, data)
	if err != nil {
		return err
	}
	if len(after) != len(before)+1 {
		return fmt.Errorf("the ruling would not be read back from %s: add it there by hand", name)
	}
	return replaceFile(filepath.Join(l.Dir, name), data)
}

func (l *loader) parseOverrides(name string, data []byte) ([]Override, error) {
	t, err := sheet.Read(name, bytes.NewReader(data), overrideColumns)
	if err != nil {
		return nil, err
	}
	overrides := l.overridesIn(t)
	return overrides, t.Err()
}

func (o Override) cells(zone *time.Location) []sheet.Cell {
	write := func(t time.Time, dateOnly bool) string {
		switch {
		case t.IsZero():
			return ""
		case dateOnly:
			return t.In(zone).Format(time.DateOnly)
		}
		return t.In(zone).Format(time.RFC3339Nano)
	}
	return []sheet.Cell{
		{Column: "fish", Text: o.Fish}, {Column: "reason", Text: o.Reason},
		{Column: "fate", Text: o.Fate}, {Column: "time", Text: write(o.Time, o.DateOnly)},
		{Column: "action", Text: o.Action}, {Column: "from", Text: write(o.From, false)}, {Column: "to", Text: write(o.To, false)},
		{Column: "receiver", Text: o.Receiver},
	}
}

// replaceFile leaves the old content or the new, whenever the power fails.
func replaceFile(path string, data []byte) error {
	mode := os.FileMode(0o664)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(data)
	if err := errors.Join(err, file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
