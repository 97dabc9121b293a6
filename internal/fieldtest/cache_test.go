//go:build unix

package fieldtest

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// said returns all that a command prints, and how it ends, with its cache in a folder or "off".
func (s site) said(cache string, args ...string) string {
	command := s.command(args...)
	command.Env = append(os.Environ(), "REDD_CACHE="+cache)
	out, err := command.CombinedOutput()
	return fmt.Sprint(string(out), err)
}

func cacheFiles(t *testing.T, cache string) (files []fs.FileInfo) {
	entries, err := os.ReadDir(cache)
	must(t, err)
	for _, entry := range entries {
		info, err := entry.Info()
		must(t, err)
		files = append(files, info)
	}
	return files
}

// rewritten counts the cache's files that are not those of an earlier listing.
func rewritten(t *testing.T, cache string, before []fs.FileInfo) (n int) {
	for i, now := range cacheFiles(t, cache) {
		if i >= len(before) || !os.SameFile(now, before[i]) || !now.ModTime().Equal(before[i].ModTime()) {
			n++
		}
	}
	return n
}

func TestTheCacheGivesWhatTheWorkWould(t *testing.T) {
	t.Parallel()
	s, cache := site{t, t.TempDir()}, t.TempDir()
	s.run("simulate", s.dir, "--messy", "--fish", "12", "--noise", "0.2")
	s.run("import", filepath.Join(s.dir, "logs"))
	s.said(cache, "fates")
	kept := cacheFiles(t, cache)
	if len(kept) != 2 {
		t.Fatalf("the cache has %d files, and not the season and its audit", len(kept))
	}
	for _, command := range []string{"fates", "stays", "fixes", "review", "stations", "coverage", "estimate", "check --quick", "detections --fish F003"} {
		args := append(strings.Fields(command), "--format", "json")
		if got, want := s.said(cache, args...), s.said("off", args...); got != want {
			t.Errorf("redd %s gives from the cache\n%.2000s\nand without it\n%.2000s", command, got, want)
		}
	}
	if n := rewritten(t, cache, kept); n > 0 {
		t.Errorf("%d of the cache's files were made again, with nothing new", n)
	}
}

func TestEveryChangeOutdatesTheCache(t *testing.T) {
	t.Parallel()
	s, cache := newSite(t, "role = \"entry\"\n[[receiver]]\nname = \"gate\"\nstation = \"fence\"\n"), t.TempDir()
	importVisit := func(name string, day, code int) {
		log := "time,receiver,frequency,code,antenna,power\n"
		for second := 0; second < 60; second += 5 {
			log += fmt.Sprintf("2024-08-%02d 10:00:%02d,gate,149.320,%d,A1,%d\n", day, second, code, 100+second)
		}
		s.write("logs/"+name, log)
		s.run("import", filepath.Join(s.dir, "logs", name))
	}
	// The file keeps its size and its time.
	edit := func(name, from, to string) {
		path := filepath.Join(s.dir, name)
		info, err := os.Stat(path)
		must(t, err)
		text, err := os.ReadFile(path)
		must(t, err)
		s.write(name, strings.Replace(string(text), from, to, 1))
		must(t, os.Chtimes(path, info.ModTime(), info.ModTime()))
	}
	last := ""
	for _, step := range []struct {
		name   string
		change func()
	}{
		{"a first import", func() { importVisit("first.csv", 3, 11) }},
		{"more rows", func() { importVisit("second.csv", 9, 111) }},
		{"a withdrawal", func() { s.run("files", "withdraw", "second.csv") }},
		{"an edit of a table", func() { edit("tags.csv", ",11,", ",13,") }},
		{"its undoing", func() { edit("tags.csv", ",13,", ",11,") }},
		{"a new table", func() { s.write("overrides.csv", "fish,fate,reason\nF1,harvested,an angler called\n") }},
		{"its removal", func() { must(t, os.Remove(filepath.Join(s.dir, "overrides.csv"))) }},
		{"an edit of the settings", func() { edit("study.toml", `"gate"`, `"weir"`) }},
		{"a move", func() { s.run("files", "move", "first.csv", "weir") }},
	} {
		step.change()
		want := s.said("off", "fates")
		if got := s.said(cache, "fates"); got != want || want == last {
			t.Fatalf("after %s the cache gives\n%s\nthe work gives\n%s\nand before it was\n%s", step.name, got, want, last)
		}
		last = want
	}

	kept := cacheFiles(t, cache)
	program, err := os.ReadFile(*binary)
	must(t, err)
	rebuilt := s.command("fates")
	rebuilt.Path, rebuilt.Env = filepath.Join(t.TempDir(), "redd"), append(os.Environ(), "REDD_CACHE="+cache)
	syscall.ForkLock.RLock() // a child that another test forks meanwhile would hold the file open for writing
	err = os.WriteFile(rebuilt.Path, append(program, 0), 0o700)
	syscall.ForkLock.RUnlock()
	must(t, err)
	must(t, rebuilt.Run())
	if n := rewritten(t, cache, kept); n != 2 {
		t.Errorf("another build made %d of the 2 files again", n)
	}

	s.said(cache, "fates")
	for _, file := range kept {
		must(t, os.Truncate(filepath.Join(cache, file.Name()), file.Size()-1))
	}
	unwritable := filepath.Join(s.dir, "tags.csv", "cache")
	for _, folder := range []string{cache, unwritable} {
		if got := s.said(folder, "fates"); got != last {
			t.Errorf("with the cache in %s it gives\n%s\nand not\n%s", folder, got, last)
		}
	}
}
