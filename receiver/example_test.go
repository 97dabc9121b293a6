package receiver_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/redd-telemetry/redd/receiver"
)

func ExampleFolder_Watch() {
	dir, err := os.MkdirTemp("", "drop")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, "weir.txt"), []byte("a log\n"), 0o644); err != nil {
		log.Fatal(err)
	}

	ctx, stop := context.WithCancel(context.Background())
	receiver.Folder{
		Dir:    dir,
		Settle: 10 * time.Millisecond,
		Deliver: func(_ context.Context, file receiver.File) error {
			defer stop()
			text, err := io.ReadAll(file)
			fmt.Printf("%s: %s", file.Path, text)
			return err
		},
	}.Watch(ctx)
	// Output: weir.txt: a log
}

// capture keeps each session of a port in a file of its own.
type capture struct{}

func (capture) Begin() (io.WriteCloser, error) { return os.CreateTemp(".", "session-*.txt") }
func (capture) Report(c receiver.Condition)    { log.Printf("%+v", c) }

func ExamplePort_Listen() {
	ctx, stop := context.WithTimeout(context.Background(), time.Hour)
	defer stop()
	receiver.Port{Address: "/dev/ttyUSB0", Baud: 19200}.Listen(ctx, capture{})
}
