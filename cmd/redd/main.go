// Command redd reads radio telemetry logs, keeps each tagged fish's fate, and estimates how many fish returned.
// Run `redd help` for its commands.
package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"os/user"
	"strconv"
	"syscall"

	"golang.org/x/term"

	"github.com/redd-telemetry/redd/internal/daemon/control"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once, in case the first finds it waiting on a read.
	context.AfterFunc(ctx, stop)
	command := control.Command{Args: os.Args[1:], Terminal: term.IsTerminal(int(os.Stderr.Fd())), Author: author()}
	clicked := doubleClicked()
	if clicked {
		command.Args = desktopArgs()
	}
	code := run(ctx, command, control.Local{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}, nil)
	if clicked && code != 0 && command.Terminal {
		// The window would close before its message could be read.
		fmt.Fprint(os.Stderr, "Press Enter to close.")
		_, _ = fmt.Scanln()
	}
	os.Exit(code)
}

// author is REDD_AUTHOR, for a crew that shares one account, or else USER@HOST.
func author() string {
	name := strconv.Itoa(os.Getuid())
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	host, _ := os.Hostname() // It is only a label.
	return cmp.Or(os.Getenv("REDD_AUTHOR"), cmp.Or(os.Getenv("SUDO_USER"), name)+"@"+host)
}
