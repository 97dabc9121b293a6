package packed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/klauspost/compress/s2"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// shelf is a folder of originals, each packed against the one before.
type shelf struct {
	dir   string
	texts [][]byte
}

func (s *shelf) path(id uint64) string { return filepath.Join(s.dir, fmt.Sprint(id)) }

// add returns the packed size.
func (s *shelf) add(t *testing.T, text []byte) int {
	t.Helper()
	r := NewReader(s.path)
	defer r.Close()
	id := uint64(len(s.texts))
	var bases []Text
	if id > 0 {
		bases = []Text{{id - 1, int64(len(s.texts[id-1])), r.Original(id - 1)}}
	}
	var file bytes.Buffer
	w := NewWriter(&file)
	check(t, Diff(w, Text{id, int64(len(text)), bytes.NewReader(text)}, bytes.NewReader(text), 0, bases))
	check(t, errors.Join(w.Flush(), os.WriteFile(s.path(id), file.Bytes(), 0o666)))
	s.texts = append(s.texts, text)
	return file.Len()
}

func (s *shelf) read(id int) ([]byte, error) {
	r := NewReader(s.path)
	defer r.Close()
	return io.ReadAll(io.NewSectionReader(r.Original(uint64(id)), 0, int64(len(s.texts[id]))))
}

// randomLines do not compress, so a packed size counts the bytes that were not repeats.
func randomLines(random *rand.Rand, n int, end string) (text []byte) {
	for range n {
		for range 20 + random.IntN(60) {
			text = append(text, byte(32+random.IntN(224)))
		}
		text = append(text, end...)
	}
	return text
}

func TestEditedTextsReadBackAndCostTheirNewBytes(t *testing.T) {
	for seed, end := range []string{"\n", "\r\n", "\r"} {
		random, s := rand.New(rand.NewPCG(uint64(seed), 3)), &shelf{dir: t.TempDir()}
		text := randomLines(random, 3000, end)
		s.add(t, text)
		for range 2 * openFiles {
			from, to := random.IntN(len(text)), random.IntN(len(text))
			from, to = min(from, to), min(max(from, to), min(from, to)+20_000)
			fresh := randomLines(random, random.IntN(30), end)
			switch random.IntN(3) {
			case 0:
				text = slices.Concat(text[:from], fresh, text[from:])
			case 1:
				text = slices.Concat(text[:from], fresh, text[to:])
			default:
				text = slices.Concat(text, fresh, text[from:to])
			}
			if size := s.add(t, text); size > len(fresh)+1000 {
				t.Errorf("with %q, %d new bytes took %d", end, len(fresh), size)
			}
		}
		for id, want := range s.texts {
			if got, err := s.read(id); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("with %q, text %d reads back otherwise: %v", end, id, err)
			}
		}
	}
}

func TestTextsThatRepeatThemselves(t *testing.T) {
	dump := randomLines(rand.New(rand.NewPCG(1, 1)), 200, "\n")
	for _, text := range [][]byte{nil, {'x'}, bytes.Repeat(dump, 9), bytes.Repeat([]byte("a line that never changes\n"), 9000), make([]byte, 100_000)} {
		s := &shelf{dir: t.TempDir()}
		size := s.add(t, text)
		if got, err := s.read(0); err != nil || !bytes.Equal(got, text) || size > len(dump)+len(text)/10 {
			t.Errorf("%d bytes took %d and read back as %d: %v", len(text), size, len(got), err)
		}
	}
}

func TestSnappyReadsAWholeFileAndRefusesOneWithRepeats(t *testing.T) {
	s, text := &shelf{dir: t.TempDir()}, randomLines(rand.New(rand.NewPCG(1, 1)), 3000, "   \n")
	s.add(t, text)
	s.add(t, text)
	for id, whole := range []bool{true, false} {
		file, err := os.ReadFile(s.path(uint64(id)))
		check(t, err)
		if got, err := io.ReadAll(s2.NewReader(bytes.NewReader(file))); (err == nil) != whole || bytes.Equal(got, text) != whole {
			t.Errorf("file %d gave %d bytes and %v", id, len(got), err)
		}
	}
}

func TestNoFlippedBitGivesOtherBytes(t *testing.T) {
	s, text := &shelf{dir: t.TempDir()}, randomLines(rand.New(rand.NewPCG(1, 1)), 40, "\n")
	s.add(t, text)
	s.add(t, slices.Concat(bytes.Repeat([]byte("ab"), 30), []byte("\n"), text, []byte("end")))
	file, err := os.ReadFile(s.path(1))
	check(t, err)
	for bit := 8 * len(magic); bit < 8*len(file); bit++ {
		hurt := slices.Clone(file)
		hurt[bit/8] ^= 1 << (bit % 8)
		check(t, os.WriteFile(s.path(1), hurt, 0o666))
		if got, err := s.read(1); !bytes.HasPrefix(s.texts[1], got) || len(got) < len(s.texts[1]) && !errors.Is(err, ErrCorrupt) {
			t.Fatalf("bit %d gives %q, %v", bit, got, err)
		}
	}
}

func TestLoopOfRepeatsEnds(t *testing.T) {
	s := &shelf{dir: t.TempDir(), texts: [][]byte{make([]byte, 9)}}
	var file bytes.Buffer
	w := NewWriter(&file)
	w.writeRepeat(Repeat{Length: 9})
	check(t, errors.Join(w.Flush(), os.WriteFile(s.path(0), file.Bytes(), 0o666)))
	if _, err := s.read(0); !errors.Is(err, ErrCorrupt) {
		t.Errorf("got %v", err)
	}
}
