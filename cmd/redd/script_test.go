package main

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/service/question"
)

func TestMain(m *testing.M) {
	os.Setenv("REDD_CACHE", cmp.Or(os.Getenv("REDD_CACHE"), "off")) // no test writes to the user's own
	testscript.Main(m, map[string]func(){"redd": main})
}

// TestScripts runs testdata/script/*.txtar. All may read $EXAMPLES, and those named shared_* the reference data at $SHARED.
func TestScripts(t *testing.T) {
	scripts, err := filepath.Glob("testdata/script/*.txtar")
	if err != nil || len(scripts) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, script := range scripts {
		t.Run(strings.TrimSuffix(filepath.Base(script), ".txtar"), func(t *testing.T) {
			t.Parallel()
			shared := os.DevNull
			if strings.HasPrefix(filepath.Base(script), "shared_") {
				shared = reference.Path(t, ".")
			}
			testscript.Run(t, testscript.Params{
				Files: []string{script},
				Setup: func(env *testscript.Env) error {
					env.Setenv("SHARED", shared)
					env.Setenv("REDD_CACHE", t.TempDir())
					env.Setenv("EXAMPLES", reference.Example("."))
					return nil
				},
				Cmds: map[string]func(*testscript.TestScript, bool, []string){"cpdir": copyDir},
			})
		})
	}
}

func copyDir(ts *testscript.TestScript, _ bool, args []string) {
	if len(args) != 2 {
		ts.Fatalf("usage: cpdir FROM TO")
	}
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(*kong.Node)
	check = func(parent *kong.Node) {
		for _, command := range parent.Children {
			if command.Help == "" || !strings.Contains(command.Detail, "    redd ") {
				t.Errorf("%s lacks help or an example", command.FullPath())
			}
			check(command)
		}
	}
	check(newParser(&cli{}, question.List()).Model.Node)
}
