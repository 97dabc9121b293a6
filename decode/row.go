package decode

import (
	"errors"
	"slices"
	"time"
)

// row is a detection being put together from its cells.
type row struct {
	Detection
	parts
	cells []span
}

// parts are the values of a row that mean something only together.
type parts struct {
	day, ownDay, stopDay, stopTime Clock
	channel, mortalities           int32
	coordinates                    uint8

	hasChannel, hasOwnDay, hasStopDay, hasStop, hasMortalities, saysNoise, noSeconds bool
}

// readRow reads the current line as a row of t, and delivers it.
func (d *Decoder) readRow(t *table) error {
	b, r := d.source.bytes, &d.row
	cells, err := t.cells(r.cells[:0], b)
	if err != nil {
		return err
	}
	r.cells = cells
	r.Detection = Detection{Line: d.source.number, Count: 1, Receiver: d.serial}
	r.parts = parts{}
	if err := d.readCells(t, cells[:len(t.columns)]); err != nil {
		return err
	}
	if t.tail != nil {
		if err := t.tail(d, cells[len(t.columns):]); err != nil {
			return err
		}
	}
	if err := d.completeRow(t); err != nil {
		return err
	}
	if s := &d.source; s.unended || s.dropped > 0 || s.number == 1 {
		if err := d.checkWhole(t); err != nil {
			return err
		}
	}
	if narrow := t.seen.add(r, b, t.strict); narrow {
		// A port drops bytes. A file's row was more likely typed or edited.
		if d.options.Stream {
			return errShort
		}
		d.warn(errShort.Error() + "; it was kept")
	} else {
		t.lastLine = d.source.number
	}
	d.deliver()
	return nil
}

func (d *Decoder) deliver() {
	d.summary.Detections++
	if d.row.Noise {
		d.summary.Noise++
	}
	d.delivered = true
	d.handler.Detection(&d.row.Detection)
}

// completeRow works out what takes more than one cell, or the receiver's settings.
func (d *Decoder) completeRow(t *table) (err error) {
	r := &d.row
	if r.hasOwnDay {
		r.day = r.ownDay
	}
	r.Time += r.day
	if r.hasStop {
		if err := r.measureSpan(); err != nil {
			return err
		}
	}
	if t.zoned && !r.UTC {
		r.Time, r.UTC = r.Time-t.offset, true
	}
	if r.coordinates == 1 {
		return errors.New("the row has only one of latitude and longitude")
	}
	r.HasPosition = r.coordinates == 2
	if r.noSeconds && !d.dialect.byMinute {
		if t.strict {
			return errors.New("the time has no seconds; if a spreadsheet dropped them, use the original download")
		}
		d.warnOnce("times have no seconds, so bursts cannot be timed; if a spreadsheet dropped them, use the original file")
	}
	if r.hasChannel {
		if r.Frequency, err = d.frequencyOf(r.channel, r.Time); err != nil {
			return err
		}
	}
	if !r.HasGain && len(d.history.gains) > 0 {
		r.Gain, r.HasGain = d.history.gain(r.Antenna, r.Time)
	}
	if r.hasMortalities {
		r.countMortalities()
	}
	if !r.saysNoise && t.noiseTo != 0 && r.Code >= t.noiseFrom && r.Code <= t.noiseTo || slices.Contains(d.options.NoiseCodes, r.Code) {
		r.Noise = true
	}
	return nil
}

func (r *row) measureSpan() error {
	stop := r.stopDay + r.stopTime
	if !r.hasStopDay {
		if stop += r.day; stop < r.Time {
			stop += day
		}
	}
	if stop < r.Time || stop-r.Time > Clock(maxSpan.Microseconds()) {
		return errors.New("the row's stop time is before its start, or over a year after it")
	}
	r.Span = time.Duration(stop-r.Time) * time.Microsecond
	return nil
}

// countMortalities makes a motion sensor of a count of mortality bursts: motionless where they are the majority.
func (r *row) countMortalities() {
	r.Count = max(r.Count, r.mortalities)
	r.Sensor, r.HasSensor = 1, true
	if 2*r.mortalities > r.Count {
		r.Sensor = 0
	}
}
