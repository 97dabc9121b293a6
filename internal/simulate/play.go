package simulate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/creack/pty"
	"go.bug.st/serial"
	"golang.org/x/term"
)

// Stations names the stations of a simulated study.
func Stations() []string {
	var names []string
	for _, at := range sites {
		names = append(names, at.name)
	}
	return names
}

// Play sends w one station's season, as Write logs it, with each row at its time. Pace is the seconds of the
// season that pass in one of ours; 0 sends it all at once.
func Play(ctx context.Context, w io.Writer, o Options, station string, pace float64) error {
	s, err := newSeason(o)
	if err != nil {
		return err
	}
	for _, l := range s.listeners {
		if l.site == nil || l.site.name != station {
			continue
		}
		s.listen()
		log, hits := s.log(l, span{0, seasonEnd})
		began := time.Now()
		log.Live = true
		log.Before = func(row, _ int) error {
			if pace > 0 {
				due := began.Add(time.Duration((hits[row].t - hits[0].t) / pace * float64(time.Second)))
				select {
				case <-time.After(time.Until(due)):
				case <-ctx.Done():
				}
			}
			return ctx.Err()
		}
		return log.Write(w)
	}
	return fmt.Errorf("no station is called %q: give one of %v", station, Stations())
}

// Port is where a season is played.
type Port struct {
	io.Writer
	// FarEnd is the device that a reader opens, if that is known.
	FarEnd string
	// Close waits for a serial port to send what it holds. A pseudo-terminal loses what has not been read.
	Close func() error
}

// OpenPort opens a serial device.
func OpenPort(device string, baud int) (Port, error) {
	port, err := serial.Open(device, &serial.Mode{BaudRate: baud})
	if err != nil {
		return Port{}, fmt.Errorf("opening %s: %w", device, err)
	}
	return Port{Writer: port, Close: func() error { return errors.Join(port.Drain(), port.Close()) }}, nil
}

// NewTerminal makes a pseudo-terminal to stand in for a cable.
func NewTerminal() (Port, error) {
	near, far, err := pty.Open()
	if err != nil {
		return Port{}, fmt.Errorf("making a pseudo-terminal: %w", err)
	}
	closeBoth := func() error { return errors.Join(far.Close(), near.Close()) }
	if _, err := term.MakeRaw(int(far.Fd())); err != nil {
		return Port{}, errors.Join(err, closeBoth())
	}
	return Port{Writer: near, FarEnd: far.Name(), Close: closeBoth}, nil
}
