//go:build unix

package fieldtest

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

var firstRelease = flag.String("first-release", "", "a binary of the first release, to run as a station")

// warnings returns what a command said on standard error, whether or not it succeeded.
func (s site) warnings(args ...string) string {
	var messages strings.Builder
	command := s.command(args...)
	command.Stderr = &messages
	_ = command.Run() // A study with no samples has no estimate, and is warned of all the same.
	return messages.String()
}

func (s site) sessionID() string {
	var files []struct{ ID string }
	must(s.t, json.Unmarshal([]byte(s.run("files", "--format", "json")), &files))
	return files[0].ID
}

func TestRestoredCopyIsNamedAndCutsNobodyOff(t *testing.T) {
	t.Parallel()
	port := newCable(t)
	hub, station := newSite(t, ""), newSite(t, deployed("weir", port.path))
	h := hub.serve("--hub")
	station.serve("--forward", "--nats", h.nats, "--station-name", "first").logs("port is open", 1)
	port.say(head + lines(0, 33))
	hub.holds(rows("weir", 33))

	backup, spare := filepath.Join(t.TempDir(), "card.zip"), site{t, t.TempDir()}
	station.run("backup", backup)
	station.run("restore", backup, spare.dir)
	spare.write("study.toml", settings)
	spare.serve("--forward", "--nats", h.nats, "--station-name", "spare")
	hub.shows(",imported,", "files", "--format", "csv")
	port.say(lines(33, 77))
	hub.holds(rows("weir", 77))
	hub.shows("is a clone of first", "status")
	h.reports(`redd_alerts{kind="clone"} 1`)
	if _, page := h.get("/stations", ""); !strings.Contains(page, "<td>spare</td>") {
		t.Error("the Stations page does not list the spare")
	}
	hub.run("fleet", "accept", "spare")
	h.reports(`redd_alerts{kind="clone"} 0`)
	hub.run("verify")
}

func TestLostStationIsBehindUntilItIsWrittenOff(t *testing.T) {
	t.Parallel()
	port := newCable(t)
	hub, station := newSite(t, ""), newSite(t, deployed("weir", port.path))
	h := hub.serve("--hub")
	s := station.serve("--forward", "--nats", h.nats, "--station-name", "upper")
	s.logs("port is open", 1)
	port.say(head + lines(0, 21))
	hub.holds(rows("weir", 21))
	if said := hub.warnings("estimate"); strings.Contains(said, "behind") {
		t.Errorf("with the station in step: %s", said)
	}

	// An alert of the station's reaches the hub. Then the flood takes it, with a file that was waiting for its batch.
	station.write("drop/notes.txt", "not a log\n")
	hub.shows("notes.txt was set aside", "status")
	s.kill()
	station.write("study.toml", settings)
	id := hub.sessionID()
	hub.run("files", "close", id)
	hub.holds(rows("weir", 21))
	s = station.serve("--forward", "--nats", h.nats, "--station-name", "upper", "--forward-every", "24h")
	s.reports("redd_nats_connected 1")
	s.reports("redd_nats_backlog 0")
	station.write("drop/boat/trip.txt", head+lines(100, 110))
	hub.shows(",behind,", "fleet", "--format", "csv")
	s.kill()
	h.stop()
	if said := hub.warnings("estimate"); !strings.Contains(said, "station upper") || !strings.Contains(said, "is behind") {
		t.Errorf("with the station behind: %s", said)
	}

	hub.run("fleet", "retire", "upper")
	withdraw := hub.command("files", "withdraw", id)
	withdraw.Env = append(os.Environ(), "REDD_AUTHOR=the analyst")
	must(t, withdraw.Run())
	if said, log := hub.warnings("estimate"), hub.run("files", "log", "--format", "csv"); strings.Contains(said, "behind") || !strings.Contains(log, ",the analyst,here,") {
		t.Errorf("once it is written off: %s\n%s", said, log)
	}
}

func TestStationIsInStepAgainAfterARestart(t *testing.T) {
	t.Parallel()
	b, hub, station := newBroker(t, "").start(), newSite(t, ""), newSite(t, "")
	hub.serve("--hub", "--nats", b.url)
	for day, name := range []string{"monday.txt", "tuesday.txt"} {
		station.write(name, head+lines(0, 40*(day+1)))
		station.run("import", "--receiver", "weir", filepath.Join(station.dir, name))
		s := station.serve("--forward", "--nats", b.url)
		hub.holds(rows("weir", 40*(day+1)))
		s.reports("redd_nats_connected 1")
		s.stop()
		hub.shows(",stopped,", "fleet", "--format", "csv")
	}
}

func TestPortThatSpeaksAsAnotherReceiverOrTurnsToGarbage(t *testing.T) {
	t.Parallel()
	port := newCable(t)
	s := newSite(t, deployed("000778", port.path))
	d := s.serve()
	d.logs("port is open", 1)
	port.say(head + lines(0, 9))
	d.reports(`redd_alert{kind="serial",receiver="000778"} 1`)
	if said := s.warnings("fates"); !strings.Contains(said, "says that it is from receiver 000777") {
		t.Errorf("the fates come with: %s", said)
	}
	port.say(strings.Repeat("\xf8\x80x\x00", 10_000))
	d.reports(`redd_alert{kind="port",receiver="000778"} 1`)
	port.say("\r\n" + lines(9, 12))
	d.reports(`redd_alerts{kind="port"} 0`)
}

func TestStationOfTheFirstReleaseFeedsThisHub(t *testing.T) {
	if *firstRelease == "" {
		t.Skip("it needs -first-release, which .ci/shipped builds")
	}
	port := newCable(t)
	hub, station := newSite(t, ""), newSite(t, deployed("weir", port.path))
	old := func(command *exec.Cmd) *exec.Cmd { command.Path = *firstRelease; return command }
	b := newBroker(t, "").start()
	h := hub.serve("--hub", "--nats", b.url)
	station.write("drop/boat/large.txt", head+lines(0, 9000))
	station.write("drop/bench/test.txt", head+lines(0, 5))
	s := serving(start(t, old(station.serveCommand("--forward", "--nats", b.url))))
	s.logs("port is open", 1)
	port.say(head + lines(0, 30))
	hub.holds(slices.Concat(rows("weir", 30), rows("boat", 9000), rows("bench", 5)))
	hub.shows(",anonymous,", "fleet", "--format", "csv")

	must(t, old(station.command("files", "withdraw", "test.txt")).Run())
	hub.shows(",withdrawn,", "files", "--format", "csv")
	h.stop()
	must(t, os.RemoveAll(filepath.Join(hub.dir, "data")))
	port.say(lines(30, 60))
	hub.serve("--hub", "--nats", b.url)
	hub.holds(slices.Concat(rows("weir", 60), rows("boat", 9000)))

	s.stop()
	station.serve("--forward", "--nats", b.url).logs("port is open", 1)
	port.say("\r\n" + lines(60, 70))
	hub.holds(slices.Concat(rows("weir", 70), rows("boat", 9000)))
	await.That(t, "the upgraded station to be listed once", func() bool {
		fleet := hub.run("fleet", "--format", "csv")
		return strings.Count(fleet, "\n") == 2 && strings.Contains(fleet, ",in_step,")
	})
	hub.run("verify")
}

func TestServiceAndAnalystAsTwoUsers(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("it takes root to be two users")
	}
	t.Parallel()
	const service, analyst, group = 64101, 64102, 64101
	// The folders above the test's own, and above the binary, are closed to other users.
	dir, err := os.MkdirTemp("", "redd")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	must(t, os.Chown(dir, service, group))
	must(t, os.Chmod(dir, 0o770|os.ModeSetgid))
	program, err := os.ReadFile(*binary)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "redd"), program, 0o755))
	s := siteAt(t, dir, "")
	// The unit's umask lets the group write. The analyst has the usual one, which does not.
	as := func(user uint32, command *exec.Cmd) *exec.Cmd {
		umask := map[uint32]string{service: "007", analyst: "022"}[user]
		command = exec.Command("sh", append([]string{"-c", "umask " + umask + ` && exec ./redd "$@"`, "sh"}, command.Args[1:]...)...)
		command.Dir, command.SysProcAttr = dir, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user, Groups: []uint32{group}}}
		return command
	}
	analyse := func(args ...string) {
		t.Helper()
		if out, err := as(analyst, s.command(args...)).CombinedOutput(); err != nil {
			t.Fatalf("the analyst's redd %s: %v\n%s", args, err, out)
		}
	}
	for i, name := range []string{"a.txt", "b.txt", "c.txt"} {
		s.write(name, head+lines(0, 10*(i+1)))
	}

	analyse("import", "--receiver", "weir", "a.txt")
	d := serving(start(t, as(service, s.serveCommand())))
	analyse("import", "--receiver", "weir", "b.txt")
	analyse("backup", "copy.zip")
	d.stop()
	analyse("files", "withdraw", "a.txt")
	analyse("rebuild")
	d = serving(start(t, as(service, s.serveCommand())))
	analyse("import", "--receiver", "weir", "c.txt")
	analyse("files", "reinstate", "a.txt")
	analyse("verify")
	d.carries(connect(t, d.nats), rows("weir", 30))
}
