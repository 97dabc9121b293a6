package main

import (
	"bufio"
	"flag"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

var update = flag.Bool("update", false, "rewrite the lines of output that the tutorial shows and the commands no longer print")

func TestTutorialRunsAsWritten(t *testing.T) {
	t.Parallel()
	r := newReader(t)
	r.follow("docs/tutorial.md")
	r.wantText("report.html", "kaouk-2010", `\b150\b`)
	r.wantText("fates.csv", `(?m)^4018,149.390,38,dead,true,`)
	r.wantText("kaouk-2010.zip", `study\.toml`)
}

func TestReadmeRunsAsWritten(t *testing.T) {
	t.Parallel()
	r := newReader(t)
	// The README leaves the logs and the sheets to its reader. Ours has the demo's.
	r.byHand = map[string]string{
		"cd river-2025": "cp -r ../redd-demo/logs ~/downloads && cp ../redd-demo/study.toml ../redd-demo/*.csv .",
	}
	r.follow("README.md")
	r.wantText("report.html", `\b150\b`)
}

// reader follows a page as a person would, starting in an empty folder.
type reader struct {
	*testing.T
	dir string
	env []string
	// byHand holds, by command, a script for what the page tells the reader to do after it.
	byHand map[string]string
}

func newReader(t *testing.T) *reader {
	if runtime.GOOS == "windows" {
		t.Skip("the pages' commands are for a Unix shell")
	}
	home := t.TempDir()
	bin := filepath.Join(home, "bin")
	return &reader{T: t, dir: home, env: []string{
		"HOME=" + home, "GOBIN=" + bin, "PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH"),
		"REDD_HTTP=127.0.0.1:0", "REDD_NATS_LISTEN=127.0.0.1:0", // the usual ports may be in use
	}}
}

// follow does what each fenced block says. One marked sh has a command on each line. One marked console has
// commands after "$ ", each with an [excerpt] of its output. One marked "toml NAME" is a file to write.
func (r *reader) follow(name string) {
	p := readPage(r.T, name)
	for _, b := range p.blocks() {
		switch language, file, _ := strings.Cut(b.info, " "); {
		case language == "sh":
			for _, command := range b.lines {
				r.run(command)
			}
		case language == "console":
			r.converse(name, b)
		case file != "":
			r.check(os.WriteFile(filepath.Join(r.dir, file), []byte(strings.Join(b.lines, "\n")+"\n"), 0o666))
		default:
			r.Errorf("%s line %d: a block must be marked sh or console, or name its file", name, b.line)
		}
	}
	if *update {
		r.check(os.WriteFile(p.path, []byte(strings.Join(p.lines, "\n")), 0o666))
	}
}

func (r *reader) converse(name string, b block) {
	for at := 0; at < len(b.lines); {
		command, isCommand := strings.CutPrefix(b.lines[at], "$ ")
		if !isCommand {
			r.Fatalf("%s line %d: output with no command", name, b.line+at)
		}
		at++
		first := at
		for at < len(b.lines) && !strings.HasPrefix(b.lines[at], "$ ") {
			at++
		}
		shown, output := excerpt(b.lines[first:at]), r.run(command)
		for _, i := range shown.missingFrom(output) {
			if now := likest(shown[i], output); *update && now != "" {
				shown[i] = now
			} else {
				r.Errorf("%s line %d: %s does not print\n%s\nIts likest line, which -update would put there, is\n%s", name, b.line+first+i, command, shown[i], now)
			}
		}
	}
}

// run runs one line, and returns all that it printed.
func (r *reader) run(line string) string {
	line, _, _ = strings.Cut(line, " #")
	line = strings.TrimSpace(line)
	command := exec.CommandContext(r.Context(), "sh", "-c", "exec "+line)
	command.Dir, command.Env = r.dir, append(os.Environ(), r.env...)
	var output []byte
	var err error
	switch words := strings.Fields(line); {
	case line == "go test ./...": // that is what runs this test
	case words[0] == "go":
		if rest, runs := strings.CutPrefix(line, "go run "); runs {
			// What it writes goes to the reader's folder, and not into the checkout.
			command.Args[2] = "exec go run -exec 'env -C " + r.dir + "' " + rest
		}
		command.Dir, command.Env = reference.Checkout, append(command.Env, "HOME="+os.Getenv("HOME")) // for Go's caches
		output, err = command.CombinedOutput()
	case words[0] == "cd":
		r.dir = filepath.Join(r.dir, words[1])
	case words[len(words)-1] == "serve":
		r.browse(command)
	default:
		output, err = command.CombinedOutput()
	}
	if err != nil {
		r.Fatalf("%s: %v\n%s", line, err, output)
	}
	if script := r.byHand[line]; script != "" {
		r.run("sh -c '" + script + "'")
	}
	return string(output)
}

// browse starts a daemon, reads the first page at the address that it logs, and stops it as Ctrl-C would.
func (r *reader) browse(daemon *exec.Cmd) {
	log, err := daemon.StderrPipe()
	r.check(err)
	r.check(daemon.Start())
	address := regexp.MustCompile(`http://127\.0\.0\.1:\d+`)
	var url string
	for lines := bufio.NewScanner(log); url == "" && lines.Scan(); {
		r.Log(lines.Text())
		url = address.FindString(lines.Text())
	}
	response, err := http.Get(url)
	r.check(err)
	defer response.Body.Close()
	if page, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK || !strings.Contains(string(page), "kaouk-2010") {
		r.Errorf("%s: %s, and no study:\n%s", url, response.Status, page)
	}
	r.check(daemon.Process.Signal(os.Interrupt))
	_, _ = io.Copy(io.Discard, log)
	r.check(daemon.Wait())
}

func (r *reader) wantText(file string, patterns ...string) {
	text, err := os.ReadFile(filepath.Join(r.dir, file))
	r.check(err)
	for _, p := range patterns {
		if !regexp.MustCompile(p).Match(text) {
			r.Errorf("%s lacks %s", file, p)
		}
	}
}

func (r *reader) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}
