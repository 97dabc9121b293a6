package store

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/redd-telemetry/redd/decode"
)

// blockReader decodes a block, as many rows at a time as are wanted.
// A checksum has vouched for the bytes, so it does not check them again.
type blockReader struct {
	byteReader
	// last is the row before, less its position, sensor and summary.
	last     Row
	position decode.Position
	antennas []string
}

// decodeBlock appends a block's rows to rows.
func decodeBlock(rows []Row, block []byte, key seriesKey) ([]Row, error) {
	var r blockReader
	err := r.begin(block, key)
	return r.read(rows, math.MaxInt), err
}

func (r *blockReader) begin(block []byte, key seriesKey) (err error) {
	*r = blockReader{antennas: r.antennas[:0]}
	r.last.Detection = decode.Detection{Tag: key.tag, Receiver: key.receiver, Noise: key.noise, Count: 1}
	r.data, err = unsealed(block, "a block of rows")
	return err
}

func (r *blockReader) more() bool { return r.at < len(r.data) }

// read appends up to n rows.
func (r *blockReader) read(rows []Row, n int) []Row {
	// What changes on every row is kept out of r.last: to change a struct and at once copy it stalls the processor.
	at, power, line, antenna := r.last.Time, r.last.Power, r.last.Line, r.last.Antenna
	for ; n > 0 && r.more(); n-- {
		head := (*[4]byte)(r.next(4))
		flags, step, rise, lines := head[0], uint64(head[1]), uint64(head[2]), uint64(head[3])
		if step|rise|lines >= 0x80 {
			r.at -= 3
			step, rise, lines = r.uvarint(), r.uvarint(), r.uvarint()
		}
		unit := int64(1e6)
		if flags&inMicroseconds != 0 {
			unit = 1
		}
		at, power, line = at+decode.Clock(unzigzag(step)*unit), power+int16(unzigzag(rise)), line+int(unzigzag(lines))
		if flags&newAntenna != 0 {
			i := int(r.uvarint())
			if i == len(r.antennas) {
				r.antennas = append(r.antennas, string(r.next(int(r.uvarint()))))
			}
			antenna = r.antennas[i]
		}
		if flags&(newGain|newSource|newBatch) != 0 {
			r.changes(&r.last, flags)
		}
		rows = append(rows, r.last)
		row := &rows[len(rows)-1]
		row.Time, row.Power, row.Line, row.Antenna = at, power, line, antenna
		if flags >= withPosition {
			r.extras(&row.Detection, flags, &r.position)
		}
	}
	r.last.Time, r.last.Power, r.last.Line, r.last.Antenna = at, power, line, antenna
	return rows
}

func unzigzag(u uint64) int64 { return int64(u>>1) ^ -int64(u&1) }

type byteReader struct {
	data []byte
	at   int
}

func (r *byteReader) changes(row *Row, flags byte) {
	if flags&newGain != 0 {
		gain := r.uvarint()
		row.HasGain, row.Gain = gain != 0, int16(max(gain, 1)-1)
	}
	if flags&newSource != 0 {
		row.Source = SourceID(binary.BigEndian.Uint64(r.next(8)))
	}
	if flags&newBatch != 0 {
		row.batch += uint64(r.varint())
	}
}

func (r *byteReader) extras(d *decode.Detection, flags byte, position *decode.Position) {
	if flags&withPosition != 0 {
		position.Latitude += int32(r.varint())
		position.Longitude += int32(r.varint())
		d.HasPosition, d.Position = true, *position
	}
	if flags&withSensor != 0 {
		d.HasSensor = true
		if doubled := r.varint(); doubled == 1 {
			d.Sensor = math.Float64frombits(binary.BigEndian.Uint64(r.next(8)))
		} else {
			d.Sensor = float64(doubled/2) / 100
		}
	}
	if flags&withSummary != 0 {
		count := r.uvarint()
		d.Count, d.UTC, d.Span = int32(count>>1), count&1 != 0, time.Duration(r.varint())
	}
}

func (r *byteReader) next(n int) []byte {
	r.at += n
	return r.data[r.at-n : r.at]
}

func (r *byteReader) uvarint() (value uint64) {
	for shift := uint(0); ; shift += 7 {
		b := r.data[r.at]
		r.at++
		value |= uint64(b&0x7f) << (shift & 63)
		if b < 0x80 {
			return value
		}
	}
}

func (r *byteReader) varint() int64 { return unzigzag(r.uvarint()) }
