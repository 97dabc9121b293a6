package decode

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// environment reads the settings blocks that the SRX400 and the legacy dialect share.
type environment struct {
	d     *Decoder
	block *settingsBlock
	model string
	// used is set once rows have followed the settings, and finished once their download has ended.
	used, finished bool
}

type settingsBlock struct {
	Status
	dated, stamped bool
	serial         *string
	scan           ScanTable
	list           list
	// lastLine is the number of the last line read, to tell a blank line after it.
	lastLine int
}

// list is the kind of numbered lines that a settings block is in.
type list int

const (
	noList list = iota
	gainList
	scanList
)

// srx800SerialDigits is the width to which an SRX800 pads its number with zeros, which spreadsheets strip.
const srx800SerialDigits = 6

func (e *environment) open() {
	e.close()
	e.block = &settingsBlock{Status: Status{Kind: Settings, Line: e.d.source.number, Text: e.model}}
	e.d.inSettings, e.d.unknownTable = true, nil
}

// close puts the block into force.
func (e *environment) close() {
	b, d := e.block, e.d
	if b == nil {
		return
	}
	e.block, d.inSettings = nil, false
	otherReceiver := b.serial != nil && *b.serial != d.serial
	if e.finished || e.used && (otherReceiver || b.dated && b.Time <= d.history.latest.From) {
		d.newDownload()
	} else if otherReceiver && d.serial != "" && !d.options.Stream {
		d.warn(fmt.Sprintf("the serial number changes from %q to %q within one download; its rows go to the last", d.serial, *b.serial))
	}
	e.used, e.finished = false, false
	if b.serial != nil {
		d.serial = *b.serial
	}
	if !b.dated {
		if b.scan.Channels != nil {
			d.history.addUndatedScan(b.scan)
		}
		return
	}
	if b.scan.From = b.Time; b.scan.Channels != nil {
		d.history.addScan(b.scan)
	}
	for _, a := range b.Antennas {
		d.history.setGain(a, b.Time)
	}
	d.status(b.Status)
}

func (e *environment) rowsFollow() {
	e.close()
	e.used = true
}

// stamp reads a "changed:" line. One that follows another opens a new block.
func (e *environment) stamp(l *line) error {
	at, _, err := e.d.moment(l.after(1))
	if errors.Is(err, errAmbiguous) {
		return err
	}
	if e.block == nil || e.block.stamped {
		e.open()
	}
	e.block.Time, e.block.dated, e.block.stamped = at, err == nil, true
	if err != nil {
		return fmt.Errorf("the time of these settings is lost: %w", err)
	}
	return nil
}

func headsScanTable(l *line) bool {
	return l.starts("active scan_table", "active scan table", "channel frequency")
}

// opensSettings reports whether a line must be read even where its block's first lines are garbled, missing or further down.
func opensSettings(l *line) bool { return headsScanTable(l) || l.starts("receiver s/n") }

// read reads a line of the open block, or one that opens a block.
func (e *environment) read(l *line) error {
	if e.block == nil {
		e.open()
	}
	if headsScanTable(l) {
		e.block.list = scanList
		if e.block.scan.Channels == nil {
			e.block.scan.Channels = map[int]Frequency{}
		}
		e.block.lastLine = e.d.source.number
		if strings.ContainsAny(l.lower, "0123456789") {
			e.block.scan.Damaged = true
			return errors.New("the scan table's header runs into one of its lines")
		}
		return nil
	}
	b := e.block
	if l.looksLikeRow() {
		e.rowsFollow()
		return errNotMine
	}
	afterBlank := e.d.source.number > b.lastLine+1
	b.lastLine = e.d.source.number
	first := l.words[0]
	setting := !l.garbled && !isDigit(first[0]) && (afterBlank || l.isRule() || strings.ContainsAny(l.lower, ":="))
	switch {
	case l.isRule() && (b.list == scanList && len(b.scan.Channels) == 0 || b.list == gainList && len(b.Antennas) == 0):
		return nil // it underlines the list's header
	case b.list == scanList && !setting:
		return e.scanLine(l)
	case b.list == gainList && len(l.words) == 2 && isLabel(first) && isWhole(l.words[1]):
		if gain, ok := parseWhole([]byte(l.words[1]), 0, maxGain); ok && len(b.Antennas) < maxAntennas {
			b.Antennas = append(b.Antennas, Antenna{Name: first, Gain: gain})
		}
		return nil
	}
	b.list = noList
	return e.setting(l)
}

func (e *environment) scanLine(l *line) error {
	b := e.block
	channel, ok := parseWhole([]byte(l.words[0]), 0, maxChannel)
	var f Frequency
	if ok = ok && len(l.words) > 1 && !e.d.source.droppedInside && !e.d.source.unended; ok {
		f, ok = parseFrequency([]byte(l.words[1]))
	}
	if !ok || len(l.words) > 2 && !isLetter(l.words[2][0]) || len(b.scan.Channels) >= maxScanned {
		b.scan.Damaged = true
		return fmt.Errorf("%s is not a channel and its frequency", excerpt(l.String()))
	}
	if other, twice := b.scan.Channels[channel]; twice && other != f {
		b.scan.Channels[channel], b.scan.Damaged = 0, true
		return fmt.Errorf("channel %d is listed twice, with different frequencies", channel)
	}
	b.scan.Channels[channel] = f
	if !strings.Contains(l.lower, "disabled") && len(b.Frequencies) < maxScanned {
		b.Frequencies = append(b.Frequencies, f)
	}
	return nil
}

// setting reads the settings that matter to a study. A block has many others, which vary with the firmware.
func (e *environment) setting(l *line) error {
	b := e.block
	switch {
	case l.lower == "antenna gain", len(l.words) == 2 && strings.HasSuffix(l.lower, " gain") && len(b.Antennas) == 0:
		// Hydrophones number from 1 too, so they count only where there are no antennas.
		b.list = gainList
	case l.starts("receiver s/n"):
		serial := strings.Join(l.after(2), "")
		if serial != "" && !isLabel(serial) || len(serial) > maxNameLength || e.d.source.droppedInside || e.d.source.unended {
			return fmt.Errorf("the serial number %s is garbled", excerpt(serial))
		}
		if isWhole(serial) && strings.HasPrefix(e.model, "SRX800") {
			serial = strings.Repeat("0", max(0, srx800SerialDigits-len(serial))) + serial
		}
		b.serial = &serial
	case l.starts("master firmware") && len(l.words) > 2:
		b.Text = strings.TrimSpace(e.model + " firmware " + strings.ToValidUTF8(l.words[len(l.words)-1], "?"))
	case l.starts("scan time"):
		_, value, _ := strings.Cut(l.lower, "=")
		b.ScanTime = firstDuration(strings.Fields(value))
	case l.garbled && !strings.Contains(l.lower, "temp"): // a temperature sensor's unit has a degree sign
		e.d.warn(fmt.Sprintf("the setting %s is garbled, and was skipped", excerpt(l.String())))
	}
	return nil
}

// firstDuration returns the first of words that is a duration, or 0.
func firstDuration(words []string) time.Duration {
	for _, w := range words {
		if d, ok := parseDuration([]byte(w)); ok {
			return d
		}
	}
	return 0
}
