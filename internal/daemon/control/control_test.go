package control

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// serve starts a daemon in a folder whose path is too long for a socket's address.
func serve(t *testing.T, run Runner) (dataDir string) {
	t.Helper()
	dataDir = filepath.Join(t.TempDir(), strings.Repeat("long", 40))
	if err := os.Mkdir(dataDir, 0o777); err != nil {
		t.Fatal(err)
	}
	if _, err := Dial(dataDir); !errors.Is(err, ErrNoDaemon) {
		t.Fatalf("before Listen: %v", err)
	}
	server, err := Listen(dataDir)
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan struct{})
	go func() {
		server.Serve(t.Context(), run)
		close(done)
	}()
	t.Cleanup(func() { <-done })
	return dataDir
}

func call(ctx context.Context, t *testing.T, dataDir string, args ...string) (code int, stdout, stderr string, err error) {
	t.Helper()
	client, err := Dial(dataDir)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	var out, messages strings.Builder
	code, err = client.Run(ctx, Command{Args: args}, Local{Out: &out, Err: &messages})
	return code, out.String(), messages.String(), err
}

// concatenate copies the files under its first argument to its second, and then tries a file that it was not given.
func concatenate(_ context.Context, command Command, host Host) int {
	files, err := host.List(command.Args[0])
	err = errors.Join(err, host.WriteFile(strings.TrimPrefix(command.Args[1], "--output="), func(w io.Writer) error {
		for _, file := range files {
			r, err := host.Open(file.Path)
			if err != nil {
				return err
			}
			if _, err := io.Copy(w, r); err != nil {
				return err
			}
		}
		return err
	}))
	fmt.Fprint(host.Stdout(), len(files), err == nil)
	_, err = host.Open(filepath.Join(command.Args[0], ".hidden"))
	fmt.Fprint(host.Stderr(), err)
	return 3
}

func TestDaemonReachesOnlyTheFilesThatTheUserNamed(t *testing.T) {
	dataDir, in, out := serve(t, concatenate), t.TempDir(), filepath.Join(t.TempDir(), "out")
	content := bytes.Repeat([]byte("0123456789"), chunkSize/4)
	for _, name := range []string{"a", "b", ".hidden"} {
		if err := os.WriteFile(filepath.Join(in, name), content, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	code, stdout, stderr, err := call(t.Context(), t, dataDir, in, "--output="+out)
	if err != nil || code != 3 || stdout != "2 true" || !strings.Contains(stderr, "not named on the command line") {
		t.Errorf("exit %d, %v, stdout %q, stderr %q", code, err, stdout, stderr)
	}
	// A write that fails leaves the earlier file as it was.
	if _, stdout, _, err = call(t.Context(), t, dataDir, in+"-missing", out); err != nil || stdout != "0 false" {
		t.Errorf("got %q, %v", stdout, err)
	}
	if got, _ := os.ReadFile(out); !bytes.Equal(got, bytes.Repeat(content, 2)) {
		t.Errorf("wrote %d bytes, want %d", len(got), 2*len(content))
	}
}

func TestInterruptingTheUserStopsTheCommand(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	dataDir := serve(t, func(ctx context.Context, _ Command, _ Host) int {
		interrupt()
		<-ctx.Done()
		close(stopped)
		return 0
	})
	if _, _, _, err := call(ctx, t, dataDir); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	<-stopped
}
