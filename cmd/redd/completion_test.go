//go:build unix

package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/service/question"
)

func TestCompletionFollowsTheCommandTable(t *testing.T) {
	root := newParser(&cli{}, question.List()).Model.Node
	for line, want := range map[string]string{
		"fi":                         "files fixes",
		"help fat":                   "fates",
		"-C fates fat":               "fates",
		"files w":                    "withdraw",
		"estimate pet":               "petersen",
		"estimate --samp":            "--sample",
		"estimate petersen --marke":  "--marked",
		"fates --format ":            "table csv json parquet",
		"trip --format=g":            "--format=gpx",
		"export --format m":          "movebank",
		"detections --verdict ":      "confirmed provisional rejected",
		"coverage --summary --recei": "--receiver",
		"completion ":                "bash zsh fish",
		"completion bash --wo":       "",
		"import fa":                  "",
		"-C ":                        "",
	} {
		var got []string
		for _, c := range complete(root, strings.Split(line, " ")) {
			got = append(got, c.word)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("redd %s: got %q, want %q", line, got, want)
		}
	}
}

func TestTabCompletesInRealShells(t *testing.T) {
	for name, shell := range map[string]struct{ flags, load string }{
		"bash": {"--norc -i", "source <(redd completion bash)"},
		"zsh":  {"-f -i", "bindkey -e; autoload compinit; compinit -u -D; source <(redd completion zsh)"},
		"fish": {"--no-config -i", "redd completion fish | source"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			writeFile(t, filepath.Join(dir, "monday.txt"), nil)
			command := exec.CommandContext(t.Context(), reference.Program(t, name), strings.Fields(shell.flags)...)
			command.Dir, command.Env = dir, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "TERM=xterm"}
			terminal, err := pty.StartWithSize(command, &pty.Winsize{Rows: 24, Cols: 200})
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _, _ = command.Process.Kill(), command.Wait() }()
			defer terminal.Close()
			go func() { _, _ = io.Copy(io.Discard, terminal) }()

			// echoes types keys that end by writing a file, and returns what it holds.
			echoes := func(keys, file string) string {
				if _, err := io.WriteString(terminal, keys+" >"+file+"\r"); err != nil {
					t.Fatal(err)
				}
				var text []byte
				await.That(t, name+" to write "+file, func() bool { text, _ = os.ReadFile(filepath.Join(dir, file)); return len(text) > 0 })
				return strings.TrimSpace(string(text))
			}
			echoes(shell.load+"; echo ready", "0")
			// Ctrl-A and Ctrl-E go to the ends of the line, so that it is echoed and not run.
			const echoIt = "\x01echo \x05"
			if got := echoes("redd detec\t--verd\tconf\t--format=par\t"+echoIt, "1"); got != "redd detections --verdict confirmed --format=parquet" {
				t.Errorf("completed to %q", got)
			}
			if got := echoes("redd impo\tmond\t"+echoIt, "2"); got != "redd import monday.txt" {
				t.Errorf("completed to %q", got)
			}
		})
	}
}
