package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/daemon/control"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/store"
)

// cli lists the commands besides those of [question.List]. Each has a file of its own, with a Run method and a Help method that gives an example.
type cli struct {
	Dir     string           `short:"C" name:"study" default:"." placeholder:"DIR" help:"The study folder; by default the current one."`
	Format  output.Format    `default:"table" help:"Print results as table, csv, json or parquet."`
	Table   string           `placeholder:"NAME" help:"Print only this table of a result that has several."`
	Version kong.VersionFlag `help:"Print the version."`

	Demo     demoCmd     `cmd:"" group:"Getting started" help:"Run the whole job on a published study."`
	Simulate simulateCmd `cmd:"" group:"Getting started" help:"Make a season whose truth is known, to try redd or to test it."`
	Init     initCmd     `cmd:"" group:"Getting started" help:"Make a study folder with commented templates."`
	Check    checkCmd    `cmd:"" group:"Getting started" help:"List what is wrong or doubtful in the study, worst first."`

	Completion completionCmd `cmd:"" group:"Getting started" help:"Print a script that lets the shell complete redd's commands."`

	Decode decodeCmd `cmd:"" group:"Receiver logs" help:"Print the rows of receiver logs, with no study."`
	Import importCmd `cmd:"" group:"Receiver logs" help:"Add receiver logs to the study."`
	Files  filesCmd  `cmd:"" group:"Receiver logs" help:"List the imported files; withdraw one, or move it to another receiver."`

	Export exportCmd `cmd:"" group:"Fish" help:"Write the study for another program: a workbook, a map, actel or Movebank."`

	Estimate estimateCmd `cmd:"" group:"Estimates" help:"Estimate how many fish returned; with no method, test the assumptions and choose one."`
	Report   reportCmd   `cmd:"" group:"Estimates" help:"Write the whole study as one HTML file to print or hand in."`

	Serve serveCmd `cmd:"" group:"Daemon" help:"Read ports and the drop folder, and publish on NATS, until stopped."`
	Fleet fleetCmd `cmd:"" group:"Daemon" help:"List a hub's stations, and say which are behind."`
	Ports portsCmd `cmd:"" group:"Daemon" help:"List this computer's serial devices."`
	Retry retryCmd `cmd:"" group:"Daemon" help:"Import again the dropped files that were set aside."`

	Backup  backupCmd  `cmd:"" group:"Upkeep" help:"Copy the study and its store to one zip file."`
	Restore restoreCmd `cmd:"" group:"Upkeep" help:"Unpack a backup into a new folder, and check it."`
	Verify  verifyCmd  `cmd:"" group:"Upkeep" help:"Check the store against the kept originals."`
	Rebuild rebuildCmd `cmd:"" group:"Upkeep" help:"Make the store again from the kept originals."`
}

// version is set by the release build.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// Exit codes.
const (
	exitFailure = 1
	exitUsage   = 2
)

// exitCode ends a command that has already said all there is to say.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit %d", int(c)) }

// usageError is a wrong call, as opposed to a failure.
type usageError struct{ error }

// run runs one command line. daemon is set when it runs inside `redd serve`, for another process.
func run(ctx context.Context, command control.Command, host control.Host, daemon *service.Service) int {
	var flags cli
	exited, questions := false, question.List()
	parser := newParser(&flags, questions, kong.Writers(host.Stdout(), host.Stderr()), kong.Exit(func(int) { exited = true }))
	parsed, err := parser.Parse(withHelpFlag(command.Args))
	if exited {
		return 0
	}
	c := &call{ctx: store.WithAuthor(ctx, command.Author), command: command, host: host, daemon: daemon, dir: flags.Dir, format: flags.Format, table: flags.Table}
	if err == nil {
		err = c.checkFormat(parsed.Selected())
	}
	if err != nil {
		return c.exit(usageError{err})
	}
	if q, ok := questionOf(parsed.Selected(), questions); ok {
		err = c.answer(q)
	} else {
		err = parsed.Run(c)
	}
	return c.exit(errors.Join(err, c.close()))
}

func newParser(flags *cli, questions []question.Question, more ...kong.Option) *kong.Kong {
	flags.Estimate = newEstimateCmd()
	return kong.Must(flags, slices.Concat(withQuestions(questions), more, []kong.Option{
		kong.Name("redd"),
		kong.Description("redd turns radio telemetry logs into fates of fish and estimates of how many returned.\n\n" +
			"New here? `redd demo` runs the whole job on a published study."),
		kong.Vars{"version": "redd " + currentVersion()},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
	})...)
}

func formatsOf(command *kong.Node) []output.Format {
	return question.Formats(command.Target.Interface())
}

func (c *call) checkFormat(command *kong.Node) error {
	if formats := formatsOf(command); !slices.Contains(formats, c.format) {
		return fmt.Errorf("--format must be one of %q but got %q", formats, c.format)
	}
	if c.format == output.Parquet && c.printsToTerminal() {
		return errors.New("--format parquet is not text: send it to a file, as in: redd fates --format parquet > fates.parquet")
	}
	return nil
}

// withHelpFlag makes `redd`, `redd help` and `redd help COMMAND` ask for help.
func withHelpFlag(args []string) []string {
	if len(args) == 0 {
		return []string{"--help"}
	}
	if args[0] == "help" {
		return append(slices.Clone(args[1:]), "--help")
	}
	return args
}

func (c *call) exit(err error) int {
	var code exitCode
	var usage usageError
	switch {
	case err == nil:
		return 0
	case errors.As(err, &code):
		return int(code)
	case errors.As(err, &usage):
		c.say(fmt.Sprintf("redd: %v\nRun the command with --help for its use.", err))
		return exitUsage
	case errors.Is(err, context.Canceled):
		c.say("redd: interrupted")
	default:
		c.say("redd: " + err.Error())
	}
	return exitFailure
}
