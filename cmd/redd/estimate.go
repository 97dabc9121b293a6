package main

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
)

// estimateCmd has a subcommand for each of [escapement.Methods].
type estimateCmd struct{ kong.Plugins }

func newEstimateCmd() (cmd estimateCmd) {
	for _, m := range escapement.Methods() {
		tag := fmt.Sprintf(`cmd:"" name:%q help:%q`, m.Name, m.Summary)
		if m.Name == escapement.Default {
			tag += ` default:"withargs"`
		}
		// kong takes subcommands only from the tagged fields of a struct.
		holder := reflect.New(reflect.StructOf([]reflect.StructField{{Name: "Method", Type: reflect.TypeFor[methodCmd](), Tag: reflect.StructTag(tag)}}))
		holder.Elem().Field(0).Set(reflect.ValueOf(newMethodCmd(m)))
		cmd.Plugins = append(cmd.Plugins, holder.Interface())
	}
	return cmd
}

func (estimateCmd) Help() string {
	return `Each method runs from the study, or from an input of its own with no study.

Example:

    redd estimate
    redd estimate petersen --by sex
    redd estimate petersen --marked 22 --examined 45 --recaptured 6`
}

// methodCmd runs one method. Its plugins hold the flags: the method's, and --as-of.
type methodCmd struct {
	kong.Plugins

	help    string
	command escapement.Command
	options escapement.Options
	asOf    *asOfFlag
}

func newMethodCmd(m escapement.Method) methodCmd {
	cmd := methodCmd{help: m.Help, asOf: &asOfFlag{}}
	if m.Command != nil {
		cmd.command = m.Command()
		cmd.Plugins = kong.Plugins{cmd.command}
	} else {
		cmd.options = m.Options()
		cmd.Plugins = kong.Plugins{cmd.options}
	}
	if m.Options != nil {
		cmd.Plugins = append(cmd.Plugins, cmd.asOf)
	}
	return cmd
}

func (cmd *methodCmd) Help() string { return cmd.help }

// Validate passes on the check that kong makes only of a command's own fields.
func (cmd *methodCmd) Validate() error {
	if flags, ok := cmd.Plugins[0].(interface{ Validate() error }); ok {
		return flags.Validate()
	}
	return nil
}

func (cmd *methodCmd) Run(c *call) error {
	caller := &estimateCaller{call: c, asOf: *cmd.asOf}
	result, err := cmd.result(caller)
	if errors.Is(err, escapement.ErrOption) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	own := result.Warned()
	escapement.Carry(result, caller.audited)
	shown := result
	if long, ok := result.(escapement.Briefer); ok && c.format == output.Text && c.table == "" {
		shown = long.Brief()
	}
	if err := show(c, shown); err != nil {
		return err
	}
	// Last, so that a long table does not scroll them away.
	for _, warning := range own {
		c.warn(warning.String())
	}
	return nil
}

func (cmd *methodCmd) result(c *estimateCaller) (escapement.Result, error) {
	if cmd.command != nil {
		return cmd.command.Execute(c.ctx, c)
	}
	evidence, err := c.Evidence()
	if err != nil {
		return nil, err
	}
	return cmd.options.FromStudy(c.ctx, evidence)
}

// estimateCaller is an [escapement.Caller].
type estimateCaller struct {
	*call
	asOf asOfFlag
	// audited are the findings that came with the evidence, and were printed then.
	audited []finding.Finding
}

func (c *estimateCaller) Evidence() (*escapement.Evidence, error) {
	evidence, err := ask(c.call, question.Evidence{When: c.asOf})
	c.audited = evidence.Findings
	return evidence.Evidence, err
}

func (c *estimateCaller) Gave(flag string) bool {
	return slices.ContainsFunc(c.command.Args, func(arg string) bool { return arg == flag || strings.HasPrefix(arg, flag+"=") })
}

func (c *estimateCaller) Open(name string) (io.ReadCloser, error) { return c.host.Open(name) }

func (c *estimateCaller) WriteFile(name string, write func(io.Writer) error) error {
	return c.host.WriteFile(name, write)
}

func (c *estimateCaller) Progress(task string) func(done, total int) { return c.progressOf(task) }

func (c *estimateCaller) Warn(f finding.Finding) { c.warn(f.String()) }
