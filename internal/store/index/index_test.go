package index

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func own(t *testing.T, path string) *Index {
	t.Helper()
	ix, err := Open(path)
	check(t, err)
	ix, err = Own(ix, path)
	check(t, err)
	t.Cleanup(func() { ix.Close() })
	return ix
}

func contents(ix *Index) (map[string]string, error) {
	all := map[string]string{}
	return all, ix.View(func(tx *Tx) (err error) {
		for b := range buckets {
			all[fmt.Sprint(b)] = fmt.Sprint(tx.Sequence(b))
			err = errors.Join(err, tx.Each(b, nil, nil, func(key, value []byte) (bool, error) {
				all[fmt.Sprint(b, string(key))] = string(value)
				return true, nil
			}))
		}
		return err
	})
}

// filled has branch pages, values that run over several pages, a table within the root page, and free pages with old values.
func filled(t *testing.T) (ix *Index, path string, want map[string]string) {
	path = filepath.Join(t.TempDir(), "index")
	ix = own(t, path)
	for round := range 3 {
		check(t, ix.Update(true, func(tx *Tx) error {
			for i := range 12 {
				tx.Put(Blocks, fmt.Appendf(nil, "block %02d", i), bytes.Repeat([]byte{byte('a' + i + round)}, 500*i+1))
			}
			tx.Put(Notes, []byte("note"), fmt.Append(nil, tx.NextSequence(Outbox)))
			return nil
		}))
	}
	check(t, ix.Update(true, func(tx *Tx) error {
		tx.Put(Notes, []byte("note"), []byte("3")) // so that losing the last commit loses nothing
		return nil
	}))
	want, err := contents(ix)
	check(t, err)
	return ix, path, want
}

func TestOpenFindsAnyHarmToAPageThatMatters(t *testing.T) {
	ix, path, want := filled(t)
	check(t, ix.Close())
	sound, err := os.ReadFile(path)
	check(t, err)
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(t, err)
	defer file.Close()
	found := 0
	try := func(at int, data []byte) {
		_, err := file.WriteAt(data, int64(at))
		check(t, err)
		if ix, err := Open(path); errors.Is(err, ErrDamaged) {
			found++
		} else {
			check(t, err)
			if got, err := contents(ix); err != nil || !maps.Equal(got, want) {
				t.Fatalf("%d bytes at %d went unseen, and gave %d entries of %d: %v", len(data), at, len(got), len(want), err)
			}
			check(t, ix.Close())
		}
		_, err = file.WriteAt(sound[at:at+len(data)], int64(at))
		check(t, err)
	}
	size := os.Getpagesize()
	for page := 0; page < len(bytes.TrimRight(sound, "\x00")); page += size {
		try(page, make([]byte, size))
		for at := page; at < page+pageHeader+3*elementSize; at += 2 {
			try(at, []byte{sound[at] ^ 1<<(at/size%4)})
		}
	}
	if found < 100 {
		t.Errorf("only %d harms were found", found)
	}
}

func TestReadsFindHarmThatComesAfterOpening(t *testing.T) {
	size := os.Getpagesize()
	for _, from := range []int{0, 2 * size} {
		ix, path, _ := filled(t)
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		check(t, err)
		_, err = file.WriteAt(make([]byte, 60*size), int64(from))
		check(t, errors.Join(err, file.Close()))
		_, readErr := contents(ix)
		write := func(tx *Tx) error { tx.Put(Blocks, []byte("block 03"), nil); return nil }
		for _, err := range []error{readErr, ix.Check(), ix.Update(true, write), ix.Update(true, write)} {
			if !errors.Is(err, ErrDamaged) {
				t.Errorf("zeros from %d gave %v", from, err)
			}
		}
		check(t, ix.Close())
	}
}

func TestChangesWaitUntilAFlushAndAFailedOneLeavesNothing(t *testing.T) {
	ix, path, before := filled(t)
	file, err := os.ReadFile(path)
	check(t, err)
	check(t, ix.Update(false, func(tx *Tx) error {
		tx.Delete(Blocks, []byte("block 03"))
		tx.Put(Status, []byte("new"), []byte("value"))
		return nil
	}))
	refusal := errors.New("no")
	if err := ix.Update(true, func(tx *Tx) error { tx.Delete(Notes, []byte("note")); return refusal }); !errors.Is(err, refusal) {
		t.Errorf("got %v", err)
	}
	want := maps.Clone(before)
	delete(want, fmt.Sprint(Blocks, "block 03"))
	want[fmt.Sprint(Status, "new")] = "value"
	now, err := os.ReadFile(path)
	if got, _ := contents(ix); err != nil || !maps.Equal(got, want) || !slices.Equal(file, now) {
		t.Errorf("before the flush: %v, %v", slices.Sorted(maps.Keys(got)), err)
	}
	check(t, errors.Join(ix.Flush(), ix.Close()))
	if got, err := contents(own(t, path)); err != nil || !maps.Equal(got, want) {
		t.Errorf("after the flush: %v, %v", slices.Sorted(maps.Keys(got)), err)
	}
}

func TestReadersSeeWholeTransactionsAcrossFlushes(t *testing.T) {
	ix := own(t, filepath.Join(t.TempDir(), "index"))
	var reader sync.WaitGroup
	done := make(chan struct{})
	reader.Go(func() {
		for {
			got, err := contents(ix)
			if a, b := got[fmt.Sprint(Notes, "n")], got[fmt.Sprint(Status, "n")]; err != nil || a != b {
				t.Errorf("saw %q with %q: %v", a, b, err)
				return
			}
			select {
			case <-done:
				return
			default:
			}
		}
	})
	defer reader.Wait()
	defer close(done)
	for i := range 100 {
		check(t, ix.Update(i%3 == 0, func(tx *Tx) error {
			tx.Put(Notes, []byte("n"), fmt.Append(nil, i))
			tx.Put(Status, []byte("n"), fmt.Append(nil, i))
			return nil
		}))
	}
}

func TestReaderEndsThoughAnotherHasWedgedTheFile(t *testing.T) {
	ix, path, _ := filled(t)
	check(t, ix.View(func(*Tx) error {
		check(t, os.WriteFile(path, make([]byte, 2*os.Getpagesize()), 0o666))
		if _, err := contents(ix); !errors.Is(err, ErrDamaged) {
			t.Errorf("got %v", err)
		}
		return nil
	}))
	check(t, ix.Close())
	check(t, Empty(path, func(io.Reader) error { return nil }))
}
