//go:build unix

package fieldtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

// site is a study folder on one computer. The study is made up.
type site struct {
	t   testing.TB
	dir string
}

const settings = `name = "creek"
timezone = "UTC"
[tags]
burst_seconds = 5
dead_signal = "code+100"
[[station]]
name = "fence"
`

func newSite(t testing.TB, more string) site { return siteAt(t, t.TempDir(), more) }

func siteAt(t testing.TB, dir, more string) site {
	s := site{t, dir}
	s.write("study.toml", settings+more)
	s.write("tags.csv", "fish,frequency,code,released\nF1,149.320,11,2024-08-01\nF 2.b,149.320,12,2024-08-01\n")
	return s
}

// deployed is the entry of a receiver at the fence.
func deployed(name, port string) string {
	return fmt.Sprintf("[[receiver]]\nname = %q\nstation = \"fence\"\nport = %q\n", name, port)
}

func (s site) write(name, text string) {
	path := filepath.Join(s.dir, name)
	must(s.t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(s.t, os.WriteFile(path, []byte(text), 0o644))
}

func (s site) command(args ...string) *exec.Cmd {
	return exec.Command(*binary, append([]string{"-C", s.dir}, args...)...)
}

// run returns what a command that must succeed printed.
func (s site) run(args ...string) string {
	s.t.Helper()
	var messages bytes.Buffer
	command := s.command(args...)
	command.Stderr = &messages
	out, err := command.Output()
	if err != nil {
		s.t.Fatalf("redd %s: %v\n%s%s", strings.Join(args, " "), err, out, &messages)
	}
	return string(out)
}

// shows waits until a command prints text.
func (s site) shows(text string, args ...string) {
	s.t.Helper()
	await.That(s.t, fmt.Sprintf("redd %s to show %q", args[0], text), func() bool { return strings.Contains(s.run(args...), text) })
}

// detection is what tells one made-up row from another, in a command's result or a message.
type detection struct {
	Time, Receiver string
	Code, Power    int
}

func (s site) detections() (rows []detection) {
	must(s.t, json.Unmarshal([]byte(s.run("detections", "--format", "json")), &rows))
	return rows
}

// holds waits for the store to have as many rows as want, and checks that they are those.
func (s site) holds(want []detection) {
	s.t.Helper()
	var got []detection
	await.That(s.t, "the store to fill", func() bool { got = s.detections(); return len(got) >= len(want) })
	same(s.t, "the store", got, want)
}

func same(t testing.TB, where string, got, want []detection) {
	t.Helper()
	balance := map[detection]int{}
	for _, d := range got {
		balance[d]++
	}
	for _, d := range want {
		balance[d]--
	}
	for d, extra := range balance {
		if extra != 0 {
			t.Fatalf("%s has %d rows of %d; among the differences, %+d of %+v", where, len(got), len(want), extra, d)
		}
	}
}

// process is a program that a test started. It is killed when the test ends.
type process struct {
	t       testing.TB
	command *exec.Cmd
	exited  chan struct{}

	mu  sync.Mutex
	log bytes.Buffer
}

func start(t testing.TB, command *exec.Cmd) *process {
	p := &process{t: t, command: command, exited: make(chan struct{})}
	command.Stderr = p
	must(t, command.Start())
	go func() {
		_ = command.Wait() // Most are killed.
		close(p.exited)
	}()
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			t.Logf("%v logged:\n%s", command.Args[1:], p.logged())
		}
	})
	return p
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.Write(text)
}

func (p *process) logged() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.String()
}

// logs waits for the nth match of a pattern in the log, counting from 1, and returns its groups.
func (p *process) logs(pattern string, n int) []string {
	p.t.Helper()
	var matches [][]string
	expression := regexp.MustCompile(pattern)
	await.That(p.t, "the log to say "+pattern, func() bool {
		if !p.running() {
			p.t.Fatalf("the process ended: %v", p.command.ProcessState)
		}
		matches = expression.FindAllStringSubmatch(p.logged(), n)
		return len(matches) == n
	})
	return matches[n-1]
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) kill() {
	_ = p.command.Process.Kill() // It may have ended already.
	<-p.exited
}

// stop asks the process to end, and checks that it does so cleanly.
func (p *process) stop() {
	p.t.Helper()
	p.stopBy(syscall.SIGTERM)
}

func (p *process) stopBy(signal os.Signal) {
	p.t.Helper()
	must(p.t, p.command.Process.Signal(signal))
	if <-p.exited; !p.command.ProcessState.Success() {
		p.t.Fatalf("stopping gave %v", p.command.ProcessState)
	}
}

// daemon is a running redd serve.
type daemon struct {
	*process
	http, nats string
}

func (s site) serveCommand(args ...string) *exec.Cmd {
	return s.command(slices.Concat([]string{"serve", "--http", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0"}, args)...)
}

func (s site) serve(args ...string) daemon {
	s.t.Helper()
	return serving(start(s.t, s.serveCommand(args...)))
}

func serving(p *process) daemon {
	p.t.Helper()
	addresses := p.logs(`msg=serving .*http=(\S+) nats=(\S+)`, 1)
	return daemon{p, addresses[1], addresses[2]}
}

func (d daemon) get(path, token string) (status int, body string) {
	request, err := http.NewRequest(http.MethodGet, d.http+path, nil)
	must(d.t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := http.DefaultClient.Do(request)
	must(d.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(d.t, err)
	return response.StatusCode, string(text)
}

// reports waits until /metrics has a line.
func (d daemon) reports(line string) {
	d.t.Helper()
	await.That(d.t, "the metric "+line, func() bool {
		_, metrics := d.get("/metrics", "")
		return strings.Contains(metrics, "\n"+line+"\n")
	})
}
