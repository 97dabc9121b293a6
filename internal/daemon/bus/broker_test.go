package bus

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestHubGoesOnWhicheverFileOfItsBrokerIsZeroed(t *testing.T) {
	sound, st, rows := t.TempDir(), newStore(t), 40
	add(t, st, 0, rows)
	r := newRig(t, sound)
	l, stop := r.link(Config{Role: Hub, Store: st})
	r.drained(l)
	stop()
	r.broker.Close()

	must(t, fs.WalkDir(os.DirFS(sound), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		t.Run(strings.ReplaceAll(name, "/", " "), func(t *testing.T) {
			dir := t.TempDir()
			must(t, os.CopyFS(dir, os.DirFS(sound)))
			content, err := os.ReadFile(filepath.Join(dir, name))
			must(t, err)
			must(t, os.WriteFile(filepath.Join(dir, name), make([]byte, len(content)), 0o644))
			r := newRig(t, dir)
			l, _ := r.link(Config{Role: Hub, Store: st, Broker: r.broker})
			r.drained(l)
			station := newStore(t)
			add(t, station, rows, rows+1)
			r.link(Config{Role: Station, Store: station})
			rows++
			holds(t, st, rows)
			r.drained(l)
			r.connect() // The link may have had to restart the broker.
			if got := r.bodies(); !slices.Contains(got, strconv.Itoa(rows-1)) {
				t.Errorf("the stream has %v", got)
			}
		})
		return nil
	}))
}
