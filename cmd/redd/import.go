package main

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/daemon/control"
	"github.com/redd-telemetry/redd/internal/service"
)

type importCmd struct {
	Paths    []string `arg:"" name:"path" help:"Logs, gzip or zip files of them, or folders; - is standard input."`
	Receiver string   `placeholder:"NAME" help:"The receiver that logged them, in place of the name in each file."`
	layoutFlags
	dateOrderFlag
}

// dateOrderFlag is shared by the commands that read logs.
type dateOrderFlag struct {
	DateOrder decode.DateOrder `enum:",day-first,month-first" default:"" placeholder:"ORDER" help:"day-first or month-first, for a table whose dates could be either."`
}

func (importCmd) Help() string {
	return `The format is read from the content. Rows that the study already holds are not added again, so cumulative downloads can be imported in any order, any number of times.

Example:

    redd import downloads/
    redd import --receiver fence SRX800-0912.TXT`
}

func (cmd *importCmd) Run(c *call) error {
	channels, err := cmd.channels()
	if err != nil {
		return err
	}
	svc, err := c.writing()
	if err != nil {
		return err
	}
	files, err := listLogs(c, cmd.Paths)
	if err != nil {
		return err
	}
	// An import's live heap is so small that Go would collect many times a second, and take an eighth longer.
	ballast := make([]byte, 16<<20)
	defer runtime.KeepAlive(ballast)
	var imported []service.ImportedFile
	err = cmd.importFiles(c, svc, files, channels, func(result service.ImportedFile) {
		sayImported(c, result)
		imported = append(imported, result)
	})
	if err != nil {
		return err
	}
	return showImport(c, svc, imported)
}

// showImport prints the totals, and fails if any file was refused.
func showImport(c *call, svc *service.Service, imported []service.ImportedFile) error {
	report, err := svc.Report(c.ctx, imported)
	if err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		c.warn(warning)
	}
	if err := show(c, report); err != nil || report.Refused == 0 {
		return err
	}
	return fmt.Errorf("%d of %d files were refused", report.Refused, len(report.Files))
}

// largestPaired is the bytes of a file past which it is imported alone. Two such at once take half as much memory again.
const largestPaired = 64 << 20

// importFiles stores the files and tells their results in order, and with no daemon reads each while the one before is stored.
func (cmd *importCmd) importFiles(c *call, svc *service.Service, files []control.File, channels map[int]decode.Frequency, tell func(service.ImportedFile)) error {
	var imports errgroup.Group
	imports.SetLimit(2)
	meter := newMeter(c, files)
	var failed atomic.Bool
	awaitTurn := func() error { return nil }
	for i, file := range files {
		if failed.Load() {
			break
		}
		upload := service.Upload{
			Name: file.Path, Receiver: cmp.Or(cmd.Receiver, svc.DropReceiver(file.Absolute)),
			DateOrder: cmd.DateOrder, Channels: channels, Columns: cmd.Columns, AwaitTurn: awaitTurn, More: c.daemon == nil && i+1 < len(files),
		}
		ended := make(chan error, 1)
		awaitTurn = sync.OnceValue(func() error { return <-ended })
		work := func() error {
			results, err := importFile(c, svc, upload, meter)
			if earlier := upload.AwaitTurn(); earlier != nil {
				ended <- earlier
				return earlier
			}
			for _, result := range results {
				tell(result)
			}
			failed.Store(err != nil)
			ended <- err
			return err
		}
		// A daemon's socket carries one file at a time, and it survives a panic only on the command's own goroutine.
		if c.daemon == nil && file.Size <= largestPaired {
			imports.Go(work)
		} else if err := cmp.Or(imports.Wait(), work()); err != nil {
			return err
		}
	}
	return imports.Wait()
}

func importFile(c *call, svc *service.Service, upload service.Upload, meter *meter) ([]service.ImportedFile, error) {
	if upload.Name == "-" { // it may be named twice
		if err := upload.AwaitTurn(); err != nil {
			return nil, err
		}
	}
	r, err := c.host.Open(upload.Name)
	if err != nil {
		return []service.ImportedFile{{File: upload.Name, Error: err.Error()}}, nil //nolint:nilerr // one unreadable file must not stop the rest
	}
	defer r.Close()
	upload.Reader = meter.reading(upload.Name, r)
	return svc.Import(c.ctx, upload)
}

// listLogs expands folders, so that a mistyped path stops a command before it has done anything.
func listLogs(c *call, paths []string) ([]control.File, error) {
	var logs []control.File
	for _, path := range paths {
		files, err := c.host.List(path)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if file.Path != path && service.NotALog(file.Path) {
				c.say(file.Path + ": skipped, as not a receiver log")
				continue
			}
			logs = append(logs, file)
		}
	}
	if len(logs) == 0 {
		return nil, errors.New("there are no receiver logs in " + strings.Join(paths, ", "))
	}
	return logs, nil
}

// shownProblems keeps one ruined file from scrolling the others' messages away.
const shownProblems = 20

func sayImported(c *call, file service.ImportedFile) {
	if file.Error != "" {
		c.say(fmt.Sprintf("%s: refused: %s", file.File, file.Error))
	}
	shown := 0
	for _, problem := range file.Problems {
		if problem.Rejected {
			if shown == shownProblems {
				continue
			}
			shown++
		}
		sayProblem(c, file.File, problem)
	}
	if file.Rejected > shown {
		c.say(fmt.Sprintf("%s: %d more lines were rejected; `redd decode` on the file lists them all", file.File, file.Rejected-shown))
	}
	for _, warning := range file.Warnings {
		c.warn(file.File + ": " + warning)
	}
}

func sayProblem(c *call, file string, problem decode.Problem) {
	if problem.Line > 0 {
		file = fmt.Sprintf("%s line %d", file, problem.Line)
	}
	c.say(file + ": " + problem.Cause)
}
