//go:build unix

package fieldtest

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// header begins a made-up SRX800 log.
func header(at time.Time, volts float64) string {
	stamp := at.UTC().Format(lotekTime)
	return strings.ReplaceAll(fmt.Sprintf(`SRX800 / 800D Information:
Environment History:
changed: %s

Receiver S/N:    000777

Active scan_table:
CHANNEL  FREQUENCY   STATUS     TYPE
   1      149.320    Enabled    ID Tag

Battery Status:
changed: %s
Voltage = %.2fV

ID Only Records:

 Date   Time         Channel  Tag ID        Antenna   Power
`, stamp, stamp, volts), "\n", "\r\n")
}

const lotekTime = "01/02/06  15:04:05"

var (
	opening = time.Date(2024, 9, 1, 0, 0, 0, 0, time.UTC)
	head    = header(opening, 12.6)
)

func line(at time.Time, code, power int) string {
	return fmt.Sprintf("%s         1     %3d             A1     %3d\r\n", at.UTC().Format(lotekTime), code, power)
}

// row is the ith of an endless made-up log: fish F1 on its beat, with some noise.
func row(i int) (at time.Time, code, power int) {
	if code = 11; i%7 == 6 {
		code = 999
	}
	return opening.Add(time.Duration(i) * 5 * time.Second), code, 100 + i%50
}

func lines(from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		text.WriteString(line(row(i)))
	}
	return text.String()
}

// rows are the first n of that log, as a receiver's.
func rows(receiver string, n int) []detection {
	all := make([]detection, n)
	for i := range all {
		at, code, power := row(i)
		all[i] = detection{at.Format(time.RFC3339), receiver, code, power}
	}
	return all
}

// cable is a pseudo-terminal under a stable name, as udev gives a USB adapter.
type cable struct {
	t            testing.TB
	path         string
	ours, theirs *os.File
}

func newCable(t testing.TB) *cable {
	c := &cable{t: t, path: filepath.Join(t.TempDir(), "srx")}
	c.plug()
	t.Cleanup(c.unplug)
	return c
}

func (c *cable) plug() {
	var err error
	c.ours, c.theirs, err = pty.Open()
	must(c.t, err)
	// A real line neither echoes nor translates what is sent before redd opens it.
	_, err = term.MakeRaw(int(c.theirs.Fd()))
	must(c.t, errors.Join(err, os.Symlink(c.theirs.Name(), c.path)))
}

func (c *cable) unplug() {
	must(c.t, errors.Join(os.Remove(c.path), c.ours.Close(), c.theirs.Close()))
}

func (c *cable) say(text string) {
	_, err := io.WriteString(c.ours, text)
	must(c.t, err)
}
