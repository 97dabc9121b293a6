package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/daemon/control"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/store/archive"
)

type decodeCmd struct {
	Paths     []string `arg:"" name:"file" help:"Logs, gzip or zip files of them, or folders; - is standard input."`
	Receiver  string   `placeholder:"NAME" help:"The receiver that logged them, in place of the name in each file."`
	NoiseCode []int32  `placeholder:"CODE" help:"A code that means noise, besides the format's own."`
	layoutFlags
	dateOrderFlag
}

// layoutFlags supply what a log with no header lacks.
type layoutFlags struct {
	Channel map[int]string `placeholder:"N=MHZ" help:"The frequency of a channel that the log does not list. Repeat it for each."`
	Columns string         `placeholder:"NAMES" help:"The columns of rows that have no header, or one that redd does not know, as in date,time,channel,code,antenna,power."`
}

// channels returns nil where none were given.
func (f layoutFlags) channels() (channels map[int]decode.Frequency, err error) {
	if len(f.Channel) > 0 {
		channels = map[int]decode.Frequency{}
	}
	for channel, text := range f.Channel {
		if channels[channel], err = decode.ParseFrequency(text); err != nil {
			return nil, usageError{fmt.Errorf("--channel %d: %w", channel, err)}
		}
	}
	return channels, nil
}

func (decodeCmd) Help() string {
	return `Needs no study. The format is read from the content, and times are as the receiver's clock read them. Each line that cannot be read is listed on standard error. The CSV can be given to ` + "`redd import`" + `.

Example:

    redd decode SRX800-0912.TXT
    redd decode --format csv --channel 1=149.500 --channel 2=149.320 capture.txt > rows.csv`
}

// decodedRow is a detection as its receiver logged it.
type decodedRow struct {
	Time        string           `json:"time"`
	Receiver    string           `json:"receiver"`
	Frequency   decode.Frequency `json:"frequency"`
	Code        int32            `json:"code"`
	Antenna     string           `json:"antenna"`
	Power       int16            `json:"power"`
	Count       int32            `json:"count"`
	Sensor      float64          `json:"sensor"`
	Latitude    float64          `json:"latitude" digits:"5"`
	Longitude   float64          `json:"longitude" digits:"5"`
	Noise       bool             `json:"noise"`
	File        string           `json:"file"`
	Line        int              `json:"line"`
	SpanSeconds float64          `json:"span_seconds" table:"-"`
	Gain        float64          `json:"gain" table:"-"`
}

func (cmd *decodeCmd) Run(c *call) error {
	channels, err := cmd.channels()
	if err != nil {
		return err
	}
	files, err := listLogs(c, cmd.Paths)
	if err != nil {
		return err
	}
	options := decode.Options{Channels: channels, Columns: cmd.Columns, DateOrder: cmd.DateOrder, NoiseCodes: cmd.NoiseCode}
	l := &logLister{call: c, options: options, receiver: strings.TrimSpace(cmd.Receiver)}
	err = output.Stream(c.host.Stdout(), c.format, func(add func(decodedRow) error) error {
		l.add = add
		for _, file := range files {
			if l.listFile(file); l.err != nil {
				return l.err
			}
		}
		if l.read == 0 {
			return l.refusals() // and print no empty list
		}
		return nil
	})
	return cmp.Or(err, l.refusals())
}

// logLister prints the rows of logs as they are decoded.
type logLister struct {
	call          *call
	options       decode.Options
	receiver      string
	add           func(decodedRow) error
	read, refused int
	// err stops the command: it was interrupted, or its output failed.
	err error

	file    string
	unnamed bool
	source  io.Reader
}

func (l *logLister) listFile(file control.File) {
	r, err := l.call.host.Open(file.Path)
	if err != nil {
		l.refuse(file.Path, err)
		return
	}
	defer r.Close()
	before := l.read + l.refused
	err = archive.Walk(file.Path, r, func(name string, r io.Reader) error {
		if name == file.Path || !service.NotALog(name) {
			l.listLog(name, r)
		}
		return l.err
	})
	switch {
	case l.err != nil:
	case errors.Is(err, archive.ErrTruncated):
		l.call.warn(err.Error())
	case err != nil:
		l.refuse(file.Path, err)
	case l.read+l.refused == before:
		l.refuse(file.Path, errors.New("the archive holds no receiver logs"))
	}
}

func (l *logLister) listLog(name string, r io.Reader) {
	l.file, l.source, l.unnamed = name, r, false
	d := decode.NewDecoder(l, l.options)
	_, err := io.Copy(d, l)
	if err == nil {
		err = d.Close()
	}
	switch {
	case l.err != nil:
	case err != nil:
		l.refuse(name, err)
	default:
		l.read++
		if l.unnamed {
			l.call.warn(fmt.Sprintf("%s: the log names no receiver, so its rows are under %q; name it with --receiver", name, store.Unnamed))
		}
	}
}

func (l *logLister) refusals() error {
	if l.refused == 0 {
		return nil
	}
	return fmt.Errorf("%d of %d files were refused", l.refused, l.refused+l.read)
}

func (l *logLister) refuse(name string, err error) {
	l.refused++
	l.call.say(name + ": refused: " + strings.TrimPrefix(err.Error(), name+": "))
}

// Read reads the current log for as long as its rows are wanted.
func (l *logLister) Read(p []byte) (int, error) {
	if l.err = cmp.Or(l.err, l.call.ctx.Err()); l.err != nil {
		return 0, l.err
	}
	return l.source.Read(p)
}

func (l *logLister) Detection(d *decode.Detection) {
	unknown := math.NaN()
	row := decodedRow{
		Time: d.Time.String(), Receiver: cmp.Or(l.receiver, d.Receiver, store.Unnamed), Frequency: d.Frequency, Code: d.Code,
		Antenna: d.Antenna, Power: d.Power, Count: d.Count, Noise: d.Noise, File: l.file, Line: d.Line, SpanSeconds: d.Span.Seconds(),
		Sensor: unknown, Latitude: unknown, Longitude: unknown, Gain: unknown,
	}
	if d.UTC {
		row.Time += "Z"
	}
	if d.HasSensor {
		row.Sensor = d.Sensor
	}
	if d.HasPosition {
		row.Latitude, row.Longitude = d.Position.Degrees()
	}
	if d.HasGain {
		row.Gain = float64(d.Gain)
	}
	l.unnamed = l.unnamed || l.receiver == "" && d.Receiver == ""
	if l.err == nil {
		l.err = l.add(row)
	}
}

func (l *logLister) Status(decode.Status) {}

func (l *logLister) Problem(p decode.Problem) { sayProblem(l.call, l.file, p) }
