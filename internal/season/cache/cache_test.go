package cache

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"
)

type place struct {
	name  string
	faces map[string]int8
}

type label string

func (l label) String() string { return string(l) }

type result struct {
	at                 time.Time
	known, own, second *place
	none, empty        []int
	hours              []struct{ rows, noise int16 }
	names              [2]string
	said, unsaid       fmt.Stringer
	zero               float64
}

func entryIn(folder string) Entry[[]string] {
	return Entry[[]string]{Folder: folder, Name: "season", Key: "rows 1"}
}

func TestAResultComesBackExactly(t *testing.T) {
	zone, fence, day := time.FixedZone("creek", -7*3600), &place{name: "fence"}, &place{"2024-08-01", map[string]int8{"A1": -1}}
	want := result{
		at: time.Date(2024, 8, 1, 2, 3, 4, 5, zone), known: fence, own: day, second: day, none: nil, empty: []int{},
		hours: []struct{ rows, noise int16 }{{3, 1}, {4, 0}}, names: [2]string{"", "\xffé"}, said: label("moved"), unsaid: nil, zero: math.Copysign(0, -1),
	}
	entry := Entry[result]{Folder: t.TempDir(), Shared: []any{zone, fence}, Copied: []any{&place{}, label("")}}
	entry.Save(want)

	theirZone, theirFence := time.FixedZone("creek", -7*3600), &place{name: "fence"}
	entry.Shared = []any{theirZone, theirFence}
	got, ok := entry.Load()
	if !ok || !reflect.DeepEqual(got, want) || !math.Signbit(got.zero) {
		t.Fatalf("got %t %+v\nwant %+v", ok, got, want)
	}
	if got.known != theirFence || got.at.Location() != theirZone || got.own != got.second || got.own == day {
		t.Errorf("the pointers are not the reader's own: %+v", got)
	}
}

func TestWhatCannotBeCopiedIsNotKept(t *testing.T) {
	type odd struct {
		pointer *place
		inner   fmt.Stringer
		later   []func()
	}
	for _, value := range []odd{{pointer: &place{}}, {inner: label("")}, {later: []func(){func() {}}}} {
		entry := Entry[odd]{Folder: t.TempDir()}
		entry.Save(value)
		if left, _ := os.ReadDir(entry.Folder); len(left) > 0 {
			t.Errorf("%+v was kept", value)
		}
	}
}

func TestOnlyTheSameKeyAndBuildFindIt(t *testing.T) {
	entry := entryIn(t.TempDir())
	entry.Save([]string{"dead"})
	if _, ok := entry.Load(); !ok {
		t.Fatal("it was not kept")
	}
	later := entry
	later.Key = "rows 2"
	if _, ok := later.Load(); ok {
		t.Error("another key found it")
	}
	own := build
	defer func() { build = own }()
	build = func() string { return "the next release" }
	if _, ok := entry.Load(); ok {
		t.Error("another build found it")
	}
}

func TestAnyDamageIsAMiss(t *testing.T) {
	entry := entryIn(t.TempDir())
	entry.Save([]string{"alive", "dead"})
	sound, err := os.ReadFile(entry.path())
	if err != nil {
		t.Fatal(err)
	}
	for i := range sound {
		flipped := slices.Clone(sound)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, sound[:i]} {
			if err := os.WriteFile(entry.path(), damaged, 0o600); err != nil {
				t.Fatal(err)
			}
			if got, ok := entry.Load(); ok {
				t.Fatalf("damage at byte %d gave %q", i, got)
			}
		}
	}
}

func TestOldResultsGoAndOtherFilesStay(t *testing.T) {
	entry := entryIn(t.TempDir())
	notes, longAgo := filepath.Join(entry.Folder, "notes.txt"), time.Now().Add(-time.Hour)
	if err := os.WriteFile(notes, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	entry.Save(nil)
	oldest := entry
	for _, path := range []string{notes, oldest.path()} {
		if err := os.Chtimes(path, longAgo, longAgo); err != nil {
			t.Fatal(err)
		}
	}
	for i := range mostFiles {
		entry.Name = fmt.Sprint(i)
		entry.Save(nil)
	}
	_, kept := oldest.Load()
	left, _ := os.ReadDir(entry.Folder)
	if _, err := os.Stat(notes); kept || err != nil || len(left) != mostFiles+1 {
		t.Errorf("%d files are left; the oldest: %t; the notes: %v", len(left), kept, err)
	}
}
