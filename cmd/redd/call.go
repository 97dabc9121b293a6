package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/redd-telemetry/redd/internal/daemon/control"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/store"
)

// call is one run of a command.
//
// While a daemon has the study, reading and writing hand the whole command line to it, and it calls Run afresh.
// So a Run calls them before it prints or changes anything, and reaches the user's files only through host.
type call struct {
	ctx     context.Context
	command control.Command
	host    control.Host
	dir     string
	format  output.Format
	table   string

	daemon *service.Service // set inside the daemon
	opened *service.Service
	// listsWarnings is set by a command that gives the study's findings itself.
	listsWarnings bool

	screen   sync.Mutex
	progress time.Time // when progress was last drawn, or first reported
	drawn    bool
}

// reading returns the study for a command that changes nothing. Return its error as it is.
func (c *call) reading() (*service.Service, error) {
	if c.daemon == nil {
		putOffCollection()
	}
	return c.open(store.Options{ReadOnly: true}, c.forward)
}

// writing returns the study for a command that changes the store. Return its error as it is.
func (c *call) writing() (*service.Service, error) { return c.open(store.Options{}, c.forward) }

// owning returns the study for a command that cannot share it with a daemon.
func (c *call) owning() (*service.Service, error) { return c.open(store.Options{}, c.refuseDaemon) }

func (c *call) open(options store.Options, onDaemon func(*control.Client) error) (*service.Service, error) {
	if c.opened != nil {
		// Opening it again would wait for this command's own lock.
		return c.opened, nil
	}
	svc := c.daemon
	if svc == nil {
		options.Progress = c.progressOf("mending the store")
		err := c.whenFree(onDaemon, func() (err error) {
			c.opened, err = service.Open(c.dir, options)
			return err
		})
		if err != nil {
			return nil, err
		}
		if svc = c.opened; options.ReadOnly {
			svc.UseCache()
		}
	} else {
		_, _ = svc.Reload() // a broken edit is among the findings
	}
	if !c.listsWarnings {
		for _, f := range svc.Findings() {
			c.warn(f.String())
		}
	}
	return svc, nil
}

// whenFree calls work once no other command has the store, or onDaemon if a daemon has it.
func (c *call) whenFree(onDaemon func(*control.Client) error, work func() error) error {
	const patience = time.Second
	for start, told := time.Now(), false; c.ctx.Err() == nil; {
		client, err := control.Dial(service.DataDir(c.dir))
		if err == nil {
			defer client.Close()
			return onDaemon(client)
		}
		// A socket that we may not use can be stale, so the store has the last word.
		workErr := work()
		if !errors.Is(workErr, store.ErrBusy) {
			return workErr
		}
		if !errors.Is(err, control.ErrNoDaemon) {
			return err
		}
		if !told && time.Since(start) > patience {
			told = true
			c.say("Waiting for another redd command on this study to finish.")
		}
	}
	return c.ctx.Err()
}

func (c *call) forward(client *control.Client) error {
	code, err := client.Run(c.ctx, c.command, c.host)
	if err != nil {
		return err
	}
	return exitCode(code)
}

var errServing = errors.New("redd serve is already running on this study: stop it first")

func (c *call) refuseDaemon(*control.Client) error { return errServing }

// runInDaemon is how the daemon runs the commands that reach its socket.
func runInDaemon(svc *service.Service) control.Runner {
	return func(ctx context.Context, command control.Command, host control.Host) (code int) {
		// A fault in one command must not stop the station's logging.
		defer func() {
			if cause := recover(); cause != nil {
				fmt.Fprintln(host.Stderr(), "redd: internal error:", cause)
				code = exitFailure
			}
		}()
		return run(ctx, command, host, svc)
	}
}

func (c *call) close() error {
	c.endProgress()
	if c.opened == nil {
		return nil
	}
	return c.opened.Close()
}

// printsToTerminal is false inside the daemon, where the command has already passed the test in its user's process.
func (c *call) printsToTerminal() bool {
	file, ok := c.host.Stdout().(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// show prints a command's result.
func show[T any](c *call, result T) error {
	c.endProgress()
	return output.Write(c.host.Stdout(), c.format, c.table, result)
}

// say prints a message on standard error.
func (c *call) say(message string) {
	c.endProgress()
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		lines[i] = output.Printable(line)
	}
	fmt.Fprintln(c.host.Stderr(), strings.Join(lines, "\n"))
}

func (c *call) warn(message string) { c.say("warning: " + message) }
