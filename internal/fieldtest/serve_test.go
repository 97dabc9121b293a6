//go:build unix

package fieldtest

import (
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

func TestPortAndDropReachASubscriber(t *testing.T) {
	t.Parallel()
	port := newCable(t)
	s := newSite(t, deployed("000777", port.path))
	d := s.serve()
	js := connect(t, d.nats)
	all := subscribe(t, js, "redd.creek.>")
	s.shows("F1,149.320,11,not_detected", "fates", "--format", "csv")

	d.logs("port is open", 1)
	port.say("1     11   A1  1\r\n\x11" + head + "\x13" + lines(0, 40))
	hears(t, all, "redd.creek.detection.000777.149320.11 ", `"fish":"F1"`, `"station":"fence"`)
	hears(t, all, "redd.creek.fate.F1 ", `"fate":"alive"`, `"previous":"not_detected"`)
	s.shows("F1,149.320,11,alive", "fates", "--format", "csv")

	s.write("drop/boat 1/trip.txt", head+strings.ReplaceAll(lines(0, 30), "  11 ", "  12 "))
	hears(t, all, "redd.creek.detection.boat%201.149320.12 ", `"receiver":"boat 1"`)
	hears(t, all, "redd.creek.fate.F%202%2Eb ", `"fate":"alive"`)
	s.shows("F 2.b,149.320,12,alive", "fates", "--format", "csv")

	// A repeated dump and a later download add only what is new.
	port.say(head + lines(0, 50))
	s.write("drop/download.txt", head+lines(0, 60))
	want := rows("000777", 60)
	for _, r := range rows("boat 1", 30) {
		if r.Code == 11 {
			r.Code = 12
		}
		want = append(want, r)
	}
	d.logs("msg=imported file=download.txt", 1)
	s.holds(want)
	d.carries(js, want)

	for query, c := range map[string]struct{ request, want string }{
		"fates":     {"", `"fish":"F1"`},
		"timeline":  {`{"fish":"F1"}`, `"event":`},
		"residence": {"", `"mean`},
		"estimate":  {`{"method":"petersen"}`, `{"error":`},
		"other":     {"", "there are fates, timeline"},
	} {
		reply, err := js.Conn().Request("redd.creek.query."+query, []byte(c.request), await.Patience)
		must(t, err)
		if !strings.Contains(string(reply.Data), c.want) {
			t.Errorf("the query %s gave %s", query, reply.Data)
		}
	}
	d.stop()
	s.run("verify")
}

func TestStudyEditsAreFollowed(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	d := s.serve()
	js := connect(t, d.nats)
	all := subscribe(t, js, "redd.creek.>")

	bridge, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer bridge.Close()
	entry := deployed("weir", "tcp://"+bridge.Addr().String()) + "command = \"D\\r\"\n"
	s.write("study.toml", settings+entry)
	conn, err := bridge.Accept()
	must(t, err)
	defer conn.Close()
	command := make([]byte, 2)
	if _, err := io.ReadFull(conn, command); err != nil || string(command) != "D\r" {
		t.Fatalf("the bridge got %q, %v", command, err)
	}

	s.write("study.toml", settings+entry+"baud = fast\n")
	hears(t, all, "redd.creek.health._host ", `"kind":"study"`, `"active":true`, "study.toml line")
	s.shows("last good study", "status")
	_, err = io.WriteString(conn, head+lines(0, 40))
	must(t, err)
	hears(t, all, "redd.creek.fate.F1 ", `"fate":"alive"`)

	s.write("study.toml", settings+entry)
	hears(t, all, `"kind":"study"`, `"active":false`)
	s.write("overrides.csv", "fish,reason,fate,time\nF1,angler returned the tag,harvested,2024-09-02\n")
	hears(t, all, "redd.creek.fate.F1 ", `"fate":"harvested"`, `"previous":"alive"`)

	// A restart announces nothing again, and a correction made meanwhile is announced.
	d.stop()
	must(t, os.Remove(filepath.Join(s.dir, "overrides.csv")))
	fates := streamed(t, connect(t, s.serve().nats), "redd.creek.fate.>", 3)
	if len(fates) != 3 || !strings.Contains(string(fates[2]), `"previous":"harvested"`) {
		t.Errorf("the stream has %s", fates)
	}
}

func TestFailedFileIsSetAsideAndRetried(t *testing.T) {
	t.Parallel()
	s := newSite(t, "")
	good := head + lines(0, 10)
	s.write("drop/a/early.txt", good)
	s.write("drop/b/junk.txt", strings.Repeat("x", len(good)-1)+"\n")
	d := s.serve()
	s.shows("drop/b/junk.txt was set aside", "status")
	if out, err := s.command("retry").CombinedOutput(); err == nil || !strings.Contains(string(out), "junk.txt: refused") {
		t.Errorf("retrying junk gave %v: %s", err, out)
	}
	d.stop()

	// Mended in a way that leaves no trace, the file stays aside until it is retried.
	junk := filepath.Join(s.dir, "drop/b/junk.txt")
	before, err := os.Stat(junk)
	must(t, err)
	s.write("drop/b/junk.txt", good)
	must(t, os.Chtimes(junk, time.Time{}, before.ModTime()))
	s.write("drop/c/while-down.txt", good)
	d = s.serve()
	d.logs("imported file=c/while-down.txt", 1)
	if strings.Contains(d.logged(), "early.txt") {
		t.Error("a file was read again after the restart")
	}
	s.holds(slices.Concat(rows("a", 10), rows("c", 10)))
	s.run("retry", "junk.txt")
	s.holds(slices.Concat(rows("a", 10), rows("b", 10), rows("c", 10)))
	d.reports(`redd_alerts{kind="set_aside"} 0`)
}

func TestAlertsReachStatusNATSAndMetrics(t *testing.T) {
	t.Parallel()
	weak, mute := newCable(t), newCable(t)
	s := newSite(t, deployed("weak", weak.path)+deployed("mute", mute.path)+"[alerts]\nsilence_hours = 1\nmin_free_mb = 1000000000\n")
	s.write("drop/mute/old.txt", head+lines(0, 5))
	d := s.serve()
	d.logs("port is open", 2)
	ahead := time.Now().Add(20 * time.Minute)
	storm := header(ahead.Add(-time.Hour), 10.9)
	for i := -400; i <= 0; i++ {
		storm += line(ahead.Add(time.Duration(i)*time.Second), 999, 90)
	}
	weak.say(storm)

	js := connect(t, d.nats)
	for _, want := range []struct{ kind, receiver, subject, message string }{
		{"battery", "weak", "weak", "10.90 V"}, {"clock", "weak", "weak", "ahead of"}, {"noise", "weak", "weak", "noise storm"},
		{"silence", "mute", "mute", "nothing heard since 2024-09-01"}, {"disk", "", "_host", "MB free"},
	} {
		d.reports(`redd_alert{kind="` + want.kind + `",receiver="` + want.receiver + `"} 1`)
		s.shows(want.message, "status")
		await.That(t, "an alert of "+want.kind, func() bool {
			return slices.ContainsFunc(streamed(t, js, "redd.creek.health."+want.subject, 1), func(body []byte) bool {
				return strings.Contains(string(body), `"kind":"`+want.kind+`"`)
			})
		})
	}
	d.stop()
	s.shows("nothing heard since 2024-09-01", "status")
}

func TestSystemdIsToldOfReadinessAndLife(t *testing.T) {
	t.Parallel()
	dir, err := os.MkdirTemp("", "notify") // A socket's path must be short.
	must(t, err)
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "socket")
	systemd, err := net.ListenPacket("unixgram", path)
	must(t, err)
	defer systemd.Close()
	command := newSite(t, "").serveCommand()
	command.Env = append(os.Environ(), "NOTIFY_SOCKET="+path, "WATCHDOG_USEC=200000")
	d := serving(start(t, command))
	must(t, systemd.SetReadDeadline(time.Now().Add(await.Patience)))
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		got := make([]byte, 64)
		if n, _, err := systemd.ReadFrom(got); err != nil || string(got[:n]) != want {
			t.Fatalf("got %q and %v, want %s", got[:n], err, want)
		}
	}
	if status, body := d.get("/healthz", ""); status != http.StatusOK {
		t.Errorf("/healthz gave %d %s", status, body)
	}
}
