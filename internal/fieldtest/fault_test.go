//go:build unix

package fieldtest

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

var kills = flag.Int("kills", 8, "how many times to kill the daemon")

// A serial line has no acknowledgement, so bytes in flight at a kill are gone. The receiver here
// dumps its memory on each connection, as one that is given a command to do so would.
func TestKillsLoseAndDoubleNothing(t *testing.T) {
	t.Parallel()
	const perRun, perFile = 100, 2000
	port := newCable(t)
	s := newSite(t, deployed("weir", port.path))
	random := rand.New(rand.NewPCG(1, uint64(*kills)))
	for run := 1; run <= *kills; run++ {
		s.write(fmt.Sprintf("drop/boat/%03d.txt", run), head+lines((run-1)*perFile/2, run*perFile))
		p := start(t, s.serveCommand())
		// One kill in four falls during start-up and recovery. The others span the import of the dropped files.
		moment := time.Duration(random.Int64N(int64(150 * time.Millisecond)))
		spoken := make(chan struct{})
		if run%4 != 0 {
			p.logs("port is open", 1)
			moment *= 10
		}
		go func(cable io.Writer) {
			defer close(spoken)
			_, err := io.WriteString(cable, head+lines(0, (run-1)*perRun))
			for i := (run - 1) * perRun; i < run*perRun && err == nil && p.running(); i++ {
				_, err = io.WriteString(cable, lines(i, i+1))
				time.Sleep(15 * time.Millisecond) // The receiver's pace.
			}
		}(port.ours)
		time.Sleep(moment)
		p.kill()
		go io.Copy(io.Discard, port.theirs) //nolint:errcheck // It ends when the cable is unplugged.
		<-spoken
		port.unplug()
		port.plug()
	}
	d := s.serve()
	d.logs("port is open", 1)
	port.say(head + lines(0, *kills*perRun))
	want := slices.Concat(rows("weir", *kills*perRun), rows("boat", *kills*perFile))
	s.holds(want)
	js := connect(t, d.nats)
	d.carries(js, want)
	if fates := streamed(t, js, "redd.creek.fate.F1", 1); len(fates) != 1 {
		t.Errorf("one change of fate gave %s", fates)
	}
	s.run("verify")
}

func TestWhatWasPublishedSurvivesAKillAndTheTableWithIt(t *testing.T) {
	t.Parallel()
	port := newCable(t)
	s := newSite(t, deployed("weir", port.path))
	d := s.serve()
	all := subscribe(t, connect(t, d.nats), "redd.creek.detection.>")
	d.logs("port is open", 1)
	port.say(head + lines(0, 1))
	hears(t, all, "weir")
	d.kill()
	same(t, "the store", s.detections(), rows("weir", 1))

	port.unplug()
	port.plug()
	d = s.serve()
	d.logs("port is open", 1)
	port.say(lines(0, 1)[25:] + lines(1, 20)) // Joined mid-line, with no header.
	s.holds(rows("weir", 20))
	d.carries(connect(t, d.nats), rows("weir", 20))
}

func TestUnpluggedPort(t *testing.T) {
	t.Parallel()
	port := newCable(t)
	s := newSite(t, deployed("weir", port.path))
	d := s.serve()
	js := connect(t, d.nats)
	alerts := subscribe(t, js, "redd.creek.health.weir")
	d.logs("port is open", 1)
	// The cable is pulled one digit short of the end of a row, which would read as a weaker signal.
	text := head + strings.TrimSuffix(lines(0, 21), "0\r\n")
	port.say(text)
	d.reports(fmt.Sprintf(`redd_port_bytes_total{receiver="weir"} %d`, len(text)))
	port.unplug()
	hears(t, alerts, `"kind":"port"`, `"active":true`)
	port.plug()
	hears(t, alerts, `"kind":"port"`, `"active":false`)
	port.say(lines(20, 40))
	s.holds(rows("weir", 40))
	d.carries(js, rows("weir", 40))
}

func TestBrokerOutageBeyondItsDuplicateWindow(t *testing.T) {
	t.Parallel()
	const window, bulk = 100 * time.Millisecond, 30_000
	b := newBroker(t, "").start()
	_, err := connect(t, b.url).CreateStream(t.Context(), jetstream.StreamConfig{
		Name: streamName, Subjects: []string{"redd.creek.detection.>", "redd.creek.fate.>", "redd.creek.health.>"}, Duplicates: window,
	})
	must(t, err)
	b.stop()

	// The broker is down at the start, and then killed twice with a batch in flight.
	port := newCable(t)
	s := newSite(t, deployed("weir", port.path))
	s.write("drop/boat/a.txt", head+lines(0, bulk))
	d := s.serve("--nats", b.url)
	d.logs("port is open", 1)
	d.logs("msg=imported", 1)
	port.say(head)
	for outage := range 2 {
		js := connect(t, b.start().url)
		before := count(js, ">")
		await.That(t, "publishing to resume", func() bool { n := count(js, ">"); return n > before+600 || n >= bulk })
		b.kill()
		killed := time.Now()
		port.say(lines(outage*20, outage*20+20))
		d.reports("redd_nats_connected 0")
		await.That(t, "the window to pass", func() bool { return time.Since(killed) > 3*window })
	}
	want := slices.Concat(rows("weir", 40), rows("boat", bulk))
	d.carries(connect(t, b.start().url), want)

	// Then it loses its disk.
	b.kill()
	must(t, os.RemoveAll(b.folder))
	js := connect(t, b.start().url)
	d.carries(js, want)
	if fates := streamed(t, js, "redd.creek.fate.F1", 1); len(fates) != 1 {
		t.Errorf("the new stream has the fates %s", fates)
	}
}

func TestOneNodeOfThreeIsKilled(t *testing.T) {
	t.Parallel()
	const bulk = 10_000
	routes := []string{freeAddress(t), freeAddress(t), freeAddress(t)}
	nodes, urls := map[string]*broker{}, []string{}
	for i, route := range routes {
		name := fmt.Sprint("node", i)
		nodes[name] = newBroker(t, fmt.Sprintf("server_name: %s\ncluster { name: creek, listen: %q, routes: [\"nats://%s\"] }",
			name, route, strings.Join(routes, `", "nats://`))).start()
		urls = append(urls, nodes[name].url)
	}
	port := newCable(t)
	hub, station := newSite(t, ""), newSite(t, deployed("weir", port.path))
	cluster := []string{"--nats", strings.Join(urls, ","), "--nats-replicas", "3"}
	h := hub.serve(append(cluster, "--hub")...)
	h.reports("redd_nats_connected 1")
	station.serve(append(cluster, "--forward")...).logs("port is open", 1)

	js := connect(t, urls[0])
	stream, err := js.Stream(t.Context(), streamName)
	must(t, err)
	if replicas := stream.CachedInfo().Config.Replicas; replicas != 3 {
		t.Fatalf("the stream has %d replicas", replicas)
	}
	port.say(head + lines(0, 50))
	station.write("drop/boat/a.txt", head+lines(0, bulk))
	await.That(t, "publishing to be under way", func() bool { return count(js, ">") > 600 })
	leader := nodes[stream.CachedInfo().Cluster.Leader]
	leader.kill()
	port.say(lines(50, 100))

	want := slices.Concat(rows("weir", 100), rows("boat", bulk))
	hub.holds(want)
	h.carries(connect(t, strings.Join(slices.DeleteFunc(urls, func(url string) bool { return url == leader.url }), ",")), want)
}

func TestFullDiskPausesAndRecovers(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	data := filepath.Join(dir, "data")
	must(t, os.Mkdir(data, 0o755))
	if out, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", data).CombinedOutput(); err != nil {
		t.Skipf("a small tmpfs cannot be mounted here, which takes root on Linux: %v: %s", err, out)
	}
	t.Cleanup(func() { must(t, exec.Command("umount", "--lazy", data).Run()) })
	port := newCable(t)
	s := siteAt(t, dir, deployed("weir", port.path))
	d := s.serve()
	d.logs("port is open", 1)
	port.say(head + lines(0, 20))
	d.carries(connect(t, d.nats), rows("weir", 20))

	filler := filepath.Join(data, "filler")
	if err := os.WriteFile(filler, make([]byte, 16<<20), 0o644); err == nil {
		t.Fatal("the disk did not fill")
	}
	port.say(lines(20, 3000))
	s.write("drop/boat/a.txt", head+lines(0, 3000))
	d.reports(`redd_alerts{kind="paused"} 2`)
	s.shows("the disk is full", "status")
	if status, _ := d.get("/healthz", ""); status != http.StatusServiceUnavailable {
		t.Errorf("/healthz gave %d on a full disk", status)
	}

	must(t, os.Remove(filler))
	want := slices.Concat(rows("weir", 3000), rows("boat", 3000))
	s.holds(want)
	d.reports(`redd_alerts{kind="paused"} 0`)
	d.reports("redd_nats_backlog 0")
	d.carries(connect(t, d.nats), want)
	s.run("verify")
}
