//go:build linux

package fieldtest

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/store"
)

const (
	loadPorts = 50
	// Four lines a second is a receiver with twenty 5 s tags in range.
	lineEvery = 250 * time.Millisecond
	loadLines = 120
)

type fateRow struct {
	Fish      string
	Frequency float64
	Code      int
	LastAlive time.Time `json:"last_alive"`
}

// load streams detections of a bulk study's own fish, later than its logs, and times each to a subscriber.
type load struct {
	cables []*cable
	fish   []fateRow
	start  time.Time

	mu        sync.Mutex
	sent      map[string]time.Time // by receiver and power
	latencies []float64
}

func newLoad(s site) *load {
	l := &load{sent: map[string]time.Time{}}
	must(s.t, json.Unmarshal([]byte(s.run("fates", "--format", "json")), &l.fish))
	settings, err := os.ReadFile(filepath.Join(s.dir, "study.toml"))
	must(s.t, err)
	for i := range loadPorts {
		l.cables = append(l.cables, newCable(s.t))
		settings = fmt.Appendf(settings, "\n[[receiver]]\nname = \"port-%d\"\nstation = \"station-5\"\ntimezone = \"UTC\"\nport = %q\n", i, l.cables[i].path)
	}
	s.write("study.toml", string(settings))
	for _, fish := range l.fish {
		if fish.LastAlive.After(l.start) {
			l.start = fish.LastAlive.UTC()
		}
	}
	return l
}

// stream has each port hear six fish in turn, so that all 300 are forever being recomputed.
func (l *load) stream(b *testing.B, port int) {
	time.Sleep(lineEvery * time.Duration(port) / loadPorts)
	text := "time,frequency,code,antenna,power\n"
	perPort := len(l.fish) / loadPorts
	tick := time.NewTicker(lineEvery)
	defer tick.Stop()
	for i := range loadLines {
		fish := l.fish[port*perPort+i%perPort]
		at := l.start.Add(time.Duration(i/perPort)*5*time.Second + time.Duration(i%perPort)*100*time.Millisecond)
		text += fmt.Sprintf("%s,%.3f,%d,A1,%d\n", at.Format("2006-01-02 15:04:05.000"), fish.Frequency, fish.Code, 100+i)
		<-tick.C
		l.mu.Lock()
		l.sent[fmt.Sprint("port-", port, " ", 100+i)] = time.Now()
		l.mu.Unlock()
		if _, err := io.WriteString(l.cables[port].ours, text); err != nil {
			b.Error(err)
		}
		text = ""
	}
}

func (l *load) receive(message *nats.Msg) {
	var d detection
	_ = json.Unmarshal(message.Data, &d) // an unreadable message is never counted, which fails the wait
	l.mu.Lock()
	defer l.mu.Unlock()
	if sent, ok := l.sent[fmt.Sprint(d.Receiver, " ", d.Power)]; ok {
		l.latencies = append(l.latencies, time.Since(sent).Seconds()*1000)
	}
}

func (l *load) run(b *testing.B, d daemon, meanwhile func()) {
	conn := connect(b, d.nats).Conn()
	defer conn.Close()
	for port := range loadPorts {
		_, err := conn.Subscribe(fmt.Sprintf("redd.*.detection.port-%d.>", port), l.receive)
		must(b, err)
	}
	must(b, conn.Flush())
	var ports sync.WaitGroup
	defer ports.Wait()
	for port := range loadPorts {
		ports.Go(func() { l.stream(b, port) })
	}
	meanwhile()
	await.That(b, "every line to reach the subscriber", func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return len(l.latencies) == loadPorts*loadLines
	})
}

// skipBacklog marks every stored row as published, which the daemon would take a quarter of an hour to do.
func (s site) skipBacklog() {
	st, err := store.Open(service.DataDir(s.dir), store.Options{})
	must(s.t, err)
	for {
		_, receipt, err := st.Unpublished(100_000)
		must(s.t, err)
		if receipt.Empty() {
			break
		}
		must(s.t, st.Acknowledge(receipt))
	}
	must(s.t, st.Close())
}

// BenchmarkDaemon streams into a large study twice: just after its import, while all its rows are
// still being published, and once they have been.
func BenchmarkDaemon(b *testing.B) {
	s := bulkSite(b, largeRows)
	s.run(s.importLogs()...)
	l := newLoad(s)
	b.ReportMetric(0, "ns/op")
	query := func(args ...string) float64 {
		return 1000 * median(19, func() float64 { time.Sleep(lineEvery * loadLines / 50); return s.timed(args...) })
	}
	for _, phase := range []string{"backlog-", "busy-"} {
		syscall.Sync() // what the last phase left unwritten
		d := s.serve()
		d.logs("port is open", loadPorts)
		d.logs("NATS is connected", 1)
		s.run("fates")
		if phase == "busy-" {
			b.ReportMetric(query("fates"), "quiet-fates-ms")
			b.ReportMetric(query("timeline", l.fish[0].Fish), "quiet-timeline-ms")
		}
		l.run(b, d, func() {
			b.ReportMetric(query("fates"), phase+"fates-ms")
			b.ReportMetric(query("timeline", l.fish[0].Fish), phase+"timeline-ms")
		})
		b.ReportMetric(quantile(l.latencies, 0.5), phase+"line-p50-ms")
		b.ReportMetric(quantile(l.latencies, 0.99), phase+"line-p99-ms")
		l.start, l.latencies = l.start.Add(time.Hour), nil
		d.stop()
		s.skipBacklog()
	}
}

// procValue reads the number after name in one of the process's files in /proc.
func (p *process) procValue(file, name string) (value float64) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.command.Process.Pid, file))
	must(p.t, err)
	_, after, _ := strings.Cut(string(text), "\n"+name)
	_, err = fmt.Sscan(after, &value)
	must(p.t, err)
	return value
}

func (p *process) cpuSeconds() (seconds float64) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.command.Process.Pid))
	must(p.t, err)
	for _, field := range strings.Fields(string(text))[13:15] {
		ticks, err := strconv.ParseFloat(field, 64)
		must(p.t, err)
		seconds += ticks / 100
	}
	return seconds
}

// BenchmarkIdle watches a station that has a port open and has logged some rows, with its embedded broker.
func BenchmarkIdle(b *testing.B) {
	const watched = time.Minute
	port := newCable(b)
	s := newSite(b, deployed("000777", port.path))
	d := s.serve()
	d.logs("port is open", 1)
	port.say(head + lines(0, 2000))
	s.holds(rows("000777", 2000))
	time.Sleep(watched / 2)
	cpu, written := d.cpuSeconds(), d.procValue("io", "write_bytes:")
	time.Sleep(watched)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*(d.cpuSeconds()-cpu)/watched.Seconds(), "cpu-%")
	b.ReportMetric(d.procValue("io", "write_bytes:")-written, "written-B/min")
	b.ReportMetric(d.procValue("status", "VmRSS:")/1024, "resident-MB")
}
