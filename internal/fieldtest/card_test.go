//go:build linux

package fieldtest

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/fieldtest/harm"
)

var (
	harms     = flag.Int("harms", 3, "how many times to harm a station's data folder")
	firstHarm = flag.Int("first-harm", 0, "the seed of the first of those")
)

var lostRows = regexp.MustCompile(`up to (\d+) of its rows are missing`)

// admits returns the rows that the study has, and how many more its warnings say that it may have lost.
func (s site) admits() (rows []detection, lost int) {
	var warnings strings.Builder
	command := s.command("detections", "--format", "json")
	command.Stderr = &warnings
	out, err := command.Output()
	if err != nil {
		s.t.Fatalf("%v: %s", err, &warnings)
	}
	must(s.t, json.Unmarshal(out, &rows))
	for _, match := range lostRows.FindAllStringSubmatch(warnings.String(), -1) {
		n, _ := strconv.Atoi(match[1])
		lost += n
	}
	return rows, lost
}

// The folder is as a kill leaves it, the embedded broker's files included. One harm in three comes while the daemon runs.
func TestDaemonListensOnAfterAnyOneHarm(t *testing.T) {
	t.Parallel()
	const downloaded, streamed, later = 1500, 130, 5
	port := newCable(t)
	first := newSite(t, deployed("weir", port.path))
	for day, n := range []int{1000, downloaded} {
		first.write(fmt.Sprint("drop/boat/", day), head+lines(0, n)+"\r\nEnd of Data\r\n")
	}
	d := first.serve()
	d.logs("port is open", 1)
	d.logs("msg=imported", 2)
	port.say(head + lines(0, streamed-10))
	first.holds(slices.Concat(rows("boat", downloaded), rows("weir", streamed-10)))
	port.say(lines(streamed-10, streamed))
	d.carries(connect(t, d.nats), slices.Concat(rows("boat", downloaded), rows("weir", streamed)))
	d.kill()
	must(t, os.Remove(filepath.Join(first.dir, "data", "redd.sock")))

	want, losses := slices.Concat(rows("boat", downloaded), rows("weir", streamed+later)), 0
	for seed := *firstHarm; seed < *firstHarm+*harms; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			port := newCable(t)
			s := newSite(t, deployed("weir", port.path))
			data := filepath.Join(s.dir, "data")
			must(t, os.CopyFS(data, os.DirFS(filepath.Join(first.dir, "data"))))
			strike := func() {
				did, err := harm.One(data, rand.New(rand.NewPCG(uint64(seed), 17)))
				must(t, err)
				t.Log(did)
			}
			if seed%3 != 0 {
				strike()
			}
			d := s.serve()
			if d.logs("port is open", 1); seed%3 == 0 {
				strike()
			}
			port.say("\r\n" + lines(streamed, streamed+later)) // with no header, so the scan table must be remembered
			var got []detection
			var lost int
			await.That(t, "the later rows", func() bool {
				got, lost = s.admits()
				return slices.Contains(got, want[len(want)-1])
			})
			kept := slices.DeleteFunc(slices.Clone(want), func(row detection) bool { return !slices.Contains(got, row) })
			if same(t, "the store", got, kept); len(want)-len(kept) > lost {
				t.Errorf("%d rows are missing, and the warnings admit to %d", len(want)-len(kept), lost)
			}
			losses += min(len(want)-len(kept), 1)
			d.stop()
		})
	}
	t.Logf("%d of %d harms lost rows", losses, *harms)
}

func TestBackupOfADamagedStoreSparesTheLastOne(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.write("log.txt", head+lines(0, 100))
	s.run("import", filepath.Join(s.dir, "log.txt"))
	nightly := filepath.Join(t.TempDir(), "nightly.zip")
	s.run("backup", nightly)
	packed, err := filepath.Glob(filepath.Join(s.dir, "data/originals/*.sz"))
	must(t, err)
	must(t, os.Truncate(packed[0], 50))
	if out, err := s.command("backup", nightly).CombinedOutput(); err == nil || !strings.Contains(string(out), "original of log.txt") {
		t.Errorf("got %v: %s", err, out)
	}
	s.run("restore", nightly, t.TempDir())
	copied := site{t, t.TempDir()}
	if s.command("restore", strings.Replace(nightly, ".zip", ".incomplete.zip", 1), copied.dir).Run() == nil {
		t.Error("the incomplete backup passed its check")
	}
	same(t, "the incomplete backup", copied.detections(), rows("000777", 100))
	s.run("backup", nightly, "--accept-damage")
}

func TestStoreFitsASmallAddressSpace(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	s.write("log.txt", head+lines(0, 100))
	limited := s.command("import", filepath.Join(s.dir, "log.txt"))
	if out, err := exec.Command("sh", append([]string{"-c", `ulimit -v 3000000 && exec "$@"`, "sh"}, limited.Args...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	same(t, "the store", s.detections(), rows("000777", 100))
}

// BenchmarkCardWrites reports what the daemon, with its embedded broker, gives the disk to write for each row of a slow port.
func BenchmarkCardWrites(b *testing.B) {
	const stored, live, tags = 40_000, 300, 50
	port := newCable(b)
	s := newSite(b, deployed("weir", port.path))
	some := func(from, to int) string {
		var text strings.Builder
		for i := from; i < to; i++ {
			at, _, power := row(i)
			text.WriteString(line(at, 11+i%tags, power))
		}
		return text.String()
	}
	s.write("log.txt", head+some(0, stored))
	s.run("import", "--receiver", "weir", filepath.Join(s.dir, "log.txt"))
	d := s.serve()
	d.logs("port is open", 1)
	port.say(head)
	await.That(b, "the import to be published", func() bool {
		var status struct{ Daemon struct{ Backlog int } }
		must(b, json.Unmarshal([]byte(s.run("status", "--format", "json")), &status))
		return status.Daemon.Backlog == 0
	})
	written := func() (bytes float64) {
		counts, err := os.ReadFile(fmt.Sprintf("/proc/%d/io", d.command.Process.Pid))
		must(b, err)
		_, after, _ := strings.Cut(string(counts), "\nwrite_bytes:")
		_, err = fmt.Sscan(after, &bytes)
		must(b, err)
		return bytes
	}
	before := written()
	for i := stored; i < stored+live; i++ {
		port.say(some(i, i+1))
		time.Sleep(250 * time.Millisecond) // The receiver's pace.
	}
	b.ReportMetric((written()-before)/live/1000, "kB/row")
}
