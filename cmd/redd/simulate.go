package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/simulate"
)

type simulateCmd struct {
	Folder     string   `arg:"" optional:"" name:"dir" help:"A new or empty folder; by default redd-simulated."`
	Seed       uint64   `default:"1" help:"The same seed and options give the same season."`
	Fish       int      `default:"120" help:"How many fish get a radio tag. The run is 25 times as many."`
	Design     string   `enum:"salmon,wheel,smolts,residents" default:"salmon" help:"The kind of study: salmon, wheel, smolts or residents."`
	Messy      bool     `xor:"mishaps" help:"Let every mishap happen that the design allows."`
	Mishaps    []string `xor:"mishaps" placeholder:"NAME" help:"Let these happen, such as kelts,flood. A wrong name lists them all."`
	DeadSignal string   `default:"code+100" help:"code+N, code=N, burst=SECONDS, sensor or none."`
	Dialect    string   `enum:"mixed,srx800,srx1200,orion,srx400" default:"mixed" help:"The stations' receivers: mixed, srx800, srx1200, orion or srx400."`
	Noise      float64  `default:"1" help:"Multiply the noise by this; 0 for none."`
	Outages    float64  `default:"1" help:"Multiply the number of outages by this; 0 for none."`
	Sightings  bool     `xor:"kind" help:"Write what perfect receivers would tell as sightings.csv, and no logs."`
	Rows       *int     `xor:"kind" placeholder:"N" help:"Write a plain study with exactly N rows of SRX800 logs, for benchmarks. Only --seed applies."`

	Port    string  `xor:"kind" placeholder:"DEVICE" help:"Also play one station's log to this serial device; new makes a pseudo-terminal."`
	Station string  `default:"fence" help:"The station to play."`
	Pace    float64 `default:"3600" help:"Seconds of the season to play each second; 0 for all at once."`
	Baud    int     `default:"9600" help:"The serial device's speed."`
}

func (simulateCmd) Help() string {
	return `It writes a study folder, the receivers' logs under logs/, and what really happened under truth/.

Example:

    redd simulate trial --seed 7
    redd -C trial import trial/logs
    redd -C trial fates

    redd simulate live --port new    # and in another terminal: redd -C live serve`
}

// simulated sums up a season. Its truth is left out of a study for benchmarks.
type simulated struct {
	Folder     string `json:"folder"`
	Seed       uint64 `json:"seed"`
	Rows       int    `json:"rows"`
	Fish       *int   `json:"fish"`
	Marks      *int   `json:"marks"`
	Knowable   *int   `json:"knowable"`
	Escapement *int   `json:"escapement"`
}

// newTerminal is the --port that asks for a pseudo-terminal.
const newTerminal = "new"

func (cmd *simulateCmd) Run(c *call) error {
	dir := newFolderName(c, cmd.Folder, "redd-simulated")
	if cmd.Rows != nil {
		if err := simulate.WriteBulk(dir, cmd.Seed, *cmd.Rows); err != nil {
			return err
		}
		return show(c, simulated{Folder: dir, Seed: cmd.Seed, Rows: *cmd.Rows})
	}
	options, err := cmd.options()
	if err != nil {
		return usageError{err}
	}
	if cmd.Port == "" {
		return cmd.write(c, dir, options)
	}
	return cmd.play(c, dir, options)
}

// newFolderName picks the folder that a command makes: its argument, or else -C, or else a usual name.
func newFolderName(c *call, argument, usual string) string {
	if c.dir != "." && !filepath.IsAbs(argument) {
		return filepath.Join(c.dir, argument)
	}
	return cmp.Or(argument, usual)
}

func (cmd *simulateCmd) options() (simulate.Options, error) {
	o := simulate.Options{
		Seed: cmd.Seed, Fish: cmd.Fish, DeadSignal: cmd.DeadSignal, Sightings: cmd.Sightings,
		Noise: cmp.Or(cmd.Noise, simulate.None), Outages: cmp.Or(cmd.Outages, simulate.None),
	}
	o.Design = simulate.Design(cmd.Design)
	var err error
	if o.Mishaps, err = simulate.ParseMishaps(cmd.Mishaps...); err != nil {
		return o, err
	}
	if cmd.Messy {
		o.Mishaps = simulate.Messy
	}
	if cmd.Dialect != "mixed" {
		o.Dialect = cmd.Dialect
	}
	switch {
	case cmd.Fish < 1:
		return o, errors.New("--fish must be at least 1")
	case !(cmd.Noise >= 0 && cmd.Outages >= 0 && cmd.Pace >= 0):
		return o, errors.New("--noise, --outages and --pace must be 0 or more")
	case !slices.Contains(simulate.Stations(), cmd.Station):
		return o, errors.New("--station must be one of " + strings.Join(simulate.Stations(), ", "))
	}
	return o, o.Check()
}

func (cmd *simulateCmd) write(c *call, dir string, options simulate.Options) error {
	truth, err := simulate.Write(dir, options)
	if err != nil {
		return err
	}
	var rows, marks, knowable int
	for _, log := range truth.Logs {
		rows += len(log.Hits)
	}
	for _, f := range truth.Fish {
		if f.Mark {
			marks++
		}
		if f.Knowable {
			knowable++
		}
	}
	if err := show(c, simulated{dir, cmd.Seed, rows, new(len(truth.Fish)), &marks, &knowable, &truth.Escapement}); err != nil {
		return err
	}
	logs := filepath.Join(dir, "logs")
	switch {
	case cmd.Port == newTerminal:
		c.say(fmt.Sprintf("Next, in another terminal: redd -C %s serve", dir))
	case cmd.Sightings:
		c.say(fmt.Sprintf("Next: redd -C %s fates", dir))
	case cmd.Dialect == "srx400":
		c.say(fmt.Sprintf("An SRX400 does not name itself. Next, for each folder NAME in %s: redd -C %s import --receiver NAME %s",
			logs, dir, filepath.Join(logs, "NAME")))
	default:
		c.say(fmt.Sprintf("Next: redd -C %s import %s", dir, logs))
	}
	return nil
}

func (cmd *simulateCmd) play(c *call, dir string, options simulate.Options) error {
	open := func() (simulate.Port, error) { return simulate.OpenPort(cmd.Port, cmd.Baud) }
	if cmd.Port == newTerminal {
		open = simulate.NewTerminal
	}
	port, err := open()
	if err != nil {
		return err
	}
	options.Ports = map[string]string{cmd.Station: port.FarEnd}
	// A device may be played to for the sake of a study that exists already.
	if port.FarEnd != "" || cmd.Folder != "" {
		if err := cmd.write(c, dir, options); err != nil {
			return errors.Join(err, port.Close())
		}
	}
	c.say(fmt.Sprintf("Playing the simulated %s station on %s. Stop with Ctrl-C.", cmd.Station, cmp.Or(port.FarEnd, cmd.Port)))
	// A write blocks while nothing reads the port, and Ctrl-C must still work.
	played := make(chan error, 1)
	go func() { played <- simulate.Play(c.ctx, port, options, cmd.Station, cmd.Pace) }()
	select {
	case err = <-played:
	case <-c.ctx.Done():
	}
	if err == nil && c.ctx.Err() == nil && port.FarEnd != "" {
		c.say("The season is over. The port stays open until Ctrl-C.")
		<-c.ctx.Done()
	}
	if c.ctx.Err() != nil {
		return nil //nolint:nilerr // Ctrl-C is the usual way to stop
	}
	return errors.Join(err, port.Close())
}
