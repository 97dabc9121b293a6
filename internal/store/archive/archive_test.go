package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/xuri/excelize/v2"
)

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func write(w io.Writer, text string) error {
	_, err := io.WriteString(w, text)
	return err
}

func gzipped(t testing.TB, text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	check(t, write(w, text), w.Close())
	return b.String()
}

// zipped and tarred take a name and a text for each member.
func zipped(t testing.TB, members ...string) string {
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for m := range slices.Chunk(members, 2) {
		w, err := z.Create(m[0])
		check(t, err)
		check(t, write(w, m[1]))
	}
	check(t, z.Close())
	return b.String()
}

func tarred(t testing.TB, members ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for m := range slices.Chunk(members, 2) {
		check(t, w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1]))}), write(w, m[1]))
	}
	check(t, w.Close())
	return b.String()
}

// walk returns each file as name=text.
func walk(r io.Reader) (files []string, err error) {
	err = Walk("in", r, func(name string, r io.Reader) error {
		text, err := io.ReadAll(r)
		files = append(files, name+"="+string(text))
		return err
	})
	return files, err
}

func workbook(t *testing.T) string {
	book := excelize.NewFile()
	at := time.Date(2024, 7, 4, 9, 15, 1, 0, time.UTC)
	dayFirst := "dd/mm/yyyy"
	date, dateErr := book.NewStyle(&excelize.Style{CustomNumFmt: &dayFirst})
	clock, clockErr := book.NewStyle(&excelize.Style{NumFmt: 20})
	_, sheetErr := book.NewSheet("Empty")
	check(t, dateErr, clockErr, sheetErr,
		book.SetSheetRow("Sheet1", "A2", &[]any{at, 45477, 0.385428240740741, 149.5, "a,\nb"}),
		book.SetCellStyle("Sheet1", "B2", "B2", date), book.SetCellStyle("Sheet1", "C2", "C2", clock))
	b, err := book.WriteToBuffer()
	check(t, err)
	return b.String()
}

func TestWalk(t *testing.T) {
	for name, c := range map[string]struct {
		input string
		want  []string
	}{
		"plain":      {"rows", []string{"in=rows"}},
		"empty":      {"", []string{"in="}},
		"gzip":       {gzipped(t, "rows"), []string{"in=rows"}},
		"gzip twice": {gzipped(t, "a") + gzipped(t, "b"), []string{"in=ab"}},
		"zip":        {zipped(t, "up/", "", `up\a.txt`, "a", "../../b", "b"), []string{"in/up/a.txt=a", "in/b=b"}},
		"junk":       {zipped(t, "__MACOSX/a", "x", "up/.DS_Store", "x", "._a", "x", "Thumbs.db", "x", "a", "a"), []string{"in/a=a"}},
		"tar.gz":     {gzipped(t, tarred(t, "./a", "a", "._a", "x", "/b", "b")), []string{"in/a=a", "in/b=b"}},
		"nested":     {zipped(t, "w.zip", zipped(t, "a.gz", gzipped(t, "a"))), []string{"in/w.zip/a.gz=a"}},
		"workbook":   {workbook(t), []string{"in=\n2024-07-04 09:15:01,2024-07-04,09:15:01,149.5,\"a, b\"\n"}},
	} {
		path := filepath.Join(t.TempDir(), "in")
		check(t, os.WriteFile(path, []byte(c.input), 0o600))
		file, err := os.Open(path)
		check(t, err)
		for _, r := range []io.Reader{file, iotest.OneByteReader(strings.NewReader(c.input))} {
			if got, err := walk(r); err != nil || !slices.Equal(got, c.want) {
				t.Errorf("%s from a %T: got %q, %v; want %q", name, r, got, err, c.want)
			}
		}
		check(t, file.Close())
	}
}

func rows(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintln(&b, "row", i*i)
	}
	return b.String()
}

func TestACutOffArchiveGivesWhatItHolds(t *testing.T) {
	text := rows(20_000)
	for name, whole := range map[string]string{"in": gzipped(t, text), "in/a": gzipped(t, tarred(t, "a", text))} {
		got, err := walk(strings.NewReader(whole[:len(whole)/2]))
		if !errors.Is(err, ErrTruncated) || len(got) != 1 || len(got[0]) < len(text)/3 || !strings.HasPrefix(name+"="+text, got[0]) {
			t.Errorf("%s: got %d files and %v", name, len(got), err)
		}
	}
}

func TestABrokenTransferIsNotATruncatedArchive(t *testing.T) {
	whole := gzipped(t, rows(20_000))
	_, err := walk(io.MultiReader(strings.NewReader(whole[:len(whole)/2]), iotest.ErrReader(io.ErrUnexpectedEOF)))
	if err == nil || errors.Is(err, ErrTruncated) {
		t.Errorf("got %v", err)
	}
}

func TestRefusals(t *testing.T) {
	flipped := []byte(gzipped(t, rows(1000)))
	flipped[len(flipped)-6] ^= 1
	swollen := strings.Repeat(gzipped(t, strings.Repeat("\n", 1<<20)), 100)
	var many []string
	for i := range maxMembers + 1 {
		many = append(many, fmt.Sprint(i), "")
	}
	var overstated bytes.Buffer
	z := zip.NewWriter(&overstated)
	_, err := z.CreateRaw(&zip.FileHeader{Name: "a", UncompressedSize64: 1 << 30})
	check(t, err, z.Close())

	for want, input := range map[string]string{
		"archive is damaged":   string(flipped),
		"zip file is damaged":  zipped(t, "a", rows(1000))[:500],
		"holds no files":       zipped(t, ".DS_Store", "x"),
		"nested deeper":        gzipped(t, gzipped(t, gzipped(t, gzipped(t, gzipped(t, "a"))))),
		"over 200 times":       swollen,
		"it unpacks to over":   overstated.String(),
		"limit of 20000 files": tarred(t, many...),
	} {
		err := Walk("in", strings.NewReader(input), func(_ string, r io.Reader) error {
			_, err := io.Copy(io.Discard, r)
			return err
		})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// hugeFile claims a size that it need not have on disk.
type hugeFile struct {
	*os.File
	os.FileInfo
}

func (f hugeFile) Stat() (os.FileInfo, error) { return f, nil }
func (f hugeFile) Name() string               { return "huge" }
func (f hugeFile) Size() int64                { return maxSize + 1 }

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "huge"))
	check(t, err)
	defer file.Close()
	info, err := file.Stat()
	check(t, err)
	if got, err := walk(hugeFile{file, info}); !errors.Is(err, errTooLarge) || got != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func FuzzWalk(f *testing.F) {
	f.Add(gzipped(f, tarred(f, "a", "rows")))
	f.Add(zipped(f, "a.gz", gzipped(f, "rows")))
	f.Fuzz(func(t *testing.T, input string) {
		_ = Walk("in", strings.NewReader(input), func(name string, r io.Reader) error {
			if name != "in" && !strings.HasPrefix(name, "in/") || strings.Contains(name, "/../") {
				t.Errorf("the member %q is outside its archive", name)
			}
			_, err := io.Copy(io.Discard, r)
			return err
		})
	})
}
