//go:build unix

package fieldtest

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

func TestHubEndsWithTheStoreOfADirectImport(t *testing.T) {
	t.Parallel()
	b, port := newBroker(t, ""), newCable(t)
	shared := deployed("weir", port.path)
	hub, upper, lower := newSite(t, shared), newSite(t, shared), newSite(t, "")

	// The stations start with no broker and no hub. Both have a copy of one file.
	large, small := head+lines(0, 15_000), head+lines(0, 100)+"not a row\r\n"
	upper.write("drop/boat/small.txt", small)
	lower.write("drop/boat/small.txt", small)
	lower.write("drop/boat/large.txt", large)
	lower.write("drop/bench/test.txt", head+lines(0, 5))
	lower.write("drop/wrong/plane.txt", head+lines(0, 7))
	u, l := upper.serve("--forward", "--nats", b.url), lower.serve("--forward", "--nats", b.url)
	u.logs("port is open", 1)
	l.logs("msg=imported", 4)
	port.say(head + lines(0, 30))
	upper.holds(slices.Concat(rows("weir", 30), rows("boat", 100)))

	// The broker takes it all, and loses it before the hub has come.
	b.start()
	u.reports("redd_nats_backlog 0")
	l.reports("redd_nats_backlog 0")
	b.kill()
	must(t, os.RemoveAll(b.folder))
	js := connect(t, b.start().url)
	h := hub.serve("--hub", "--nats", b.url)
	port.say(lines(30, 60))
	want := slices.Concat(rows("weir", 60), rows("boat", 15_000), rows("bench", 5), rows("wrong", 7))
	hub.holds(want)
	h.carries(js, want)
	if fates := streamed(t, js, "redd.creek.fate.>", 1); len(fates) != 1 {
		t.Errorf("the stream has the fates %s", fates)
	}

	// Corrections made while the hub is down follow.
	h.kill()
	lower.run("files", "withdraw", "test.txt")
	lower.run("files", "move", "plane.txt", "plane")
	port.say(lines(60, 90))
	h = hub.serve("--hub", "--nats", b.url)
	want = slices.Concat(rows("weir", 90), rows("boat", 15_000), rows("plane", 7))
	await.That(t, "the corrections", func() bool {
		got := hub.detections()
		return len(got) == len(want) && slices.Contains(got, want[len(want)-1])
	})
	hub.holds(want)

	// A hub that has lost everything gets it back from the stations.
	h.stop()
	must(t, os.RemoveAll(filepath.Join(hub.dir, "data")))
	h = hub.serve("--hub", "--nats", b.url)
	await.That(t, "the hub to have every file as its station has", func() bool {
		files := hub.run("files", "--format", "csv")
		return strings.Contains(files, ",withdrawn,") && !strings.Contains(files, ",unfinished,") && len(hub.detections()) == len(want)
	})
	h.stop()
	hub.holds(want)
	hub.run("verify")

	direct := newSite(t, shared)
	for name, text := range map[string]string{
		"boat/small.txt": small, "boat/large.txt": large, "plane/plane.txt": head + lines(0, 7), "weir/port": head + lines(0, 90),
	} {
		direct.write("drop/"+name, text)
	}
	direct.run("import", filepath.Join(direct.dir, "drop"))
	for _, command := range [][]string{{"fates"}, {"detections", "--receiver", "boat"}, {"status", "--table", "receivers"}} {
		if command = append(command, "--format", "csv"); hub.run(command...) != direct.run(command...) {
			t.Errorf("redd %s differs between the hub and a direct import:\n%.1000s\n%.1000s", command, hub.run(command...), direct.run(command...))
		}
	}
}

func TestStationThatForgetsToForwardIsTold(t *testing.T) {
	t.Parallel()
	hub, station := newSite(t, ""), newSite(t, "")
	h := hub.serve("--hub")
	h.reports("redd_nats_connected 1")
	station.serve("--nats", h.nats)
	station.shows("--forward", "status")
}
