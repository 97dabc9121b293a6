package store

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// blockRows is the usual length of a block: long enough to spread the cost of its key,
// short enough to rewrite for each live row.
const blockRows = 1024

// Each row starts with a byte of these flags. Time, power and line always follow, as differences
// from the row before; then the flagged parts, in this order.
const (
	inMicroseconds = 1 << iota // the time difference is not whole seconds
	newAntenna
	newGain
	newSource
	newBatch
	withPosition
	withSensor
	withSummary // count, span and the UTC mark
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// blockWriter codes rows of one series, in any order.
type blockWriter struct {
	data     []byte
	rows     int
	antennas []string
	previous blockState
}

// blockState is what a row's differences are taken from.
type blockState struct {
	time     decode.Clock
	line     int
	source   SourceID
	batch    uint64
	position decode.Position
	antenna  string
	gain     uint64 // 0 for none
	power    int16
}

func (w *blockWriter) add(d *decode.Detection, source SourceID, batch uint64) {
	p := &w.previous
	data, start := w.data, len(w.data)
	var flags byte
	step := int64(d.Time - p.time)
	if step%1e6 == 0 {
		step /= 1e6
	} else {
		flags |= inMicroseconds
	}
	if step, power, line := zigzag(step), zigzag(int64(d.Power)-int64(p.power)), zigzag(int64(d.Line-p.line)); step|power|line < 0x80 {
		data = append(data, 0, byte(step), byte(power), byte(line))
	} else {
		data = binary.AppendUvarint(binary.AppendUvarint(binary.AppendUvarint(append(data, 0), step), power), line)
	}
	p.time, p.power, p.line = d.Time, d.Power, d.Line

	if !sameAntenna(d.Antenna, p.antenna) {
		flags |= newAntenna
		data, p.antenna = w.appendAntenna(data, d.Antenna), d.Antenna
	}
	if gain := uint64(bit(d.HasGain)) * (uint64(uint16(d.Gain)) + 1); gain != p.gain {
		flags |= newGain
		data, p.gain = binary.AppendUvarint(data, gain), gain
	}
	if source != p.source {
		flags |= newSource
		data, p.source = binary.BigEndian.AppendUint64(data, uint64(source)), source
	}
	if batch != p.batch {
		flags |= newBatch
		data, p.batch = binary.AppendVarint(data, int64(batch-p.batch)), batch
	}
	if d.HasPosition {
		flags |= withPosition
		data = binary.AppendVarint(data, int64(d.Position.Latitude)-int64(p.position.Latitude))
		data = binary.AppendVarint(data, int64(d.Position.Longitude)-int64(p.position.Longitude))
		p.position = d.Position
	}
	if d.HasSensor {
		flags |= withSensor
		data = appendSensor(data, d.Sensor)
	}
	if d.Count != 1 || d.Span != 0 || d.UTC {
		flags |= withSummary
		data = binary.AppendUvarint(data, uint64(uint32(d.Count))<<1|uint64(bit(d.UTC)))
		data = binary.AppendVarint(data, int64(d.Span))
	}
	data[start] = flags
	w.data = data
	w.rows++
}

// zigzag is the number that binary.AppendVarint writes for n.
func zigzag(n int64) uint64 { return uint64(n<<1) ^ uint64(n>>63) }

// sameAntenna is a == b, without a call for names as short as most are.
func sameAntenna(a, b string) bool {
	if len(a) == 2 && len(b) == 2 {
		return a[1] == b[1] && a[0] == b[0]
	}
	return a == b
}

// appendAntenna spells a name out once in a block, and numbers it after that.
func (w *blockWriter) appendAntenna(data []byte, name string) []byte {
	for i, known := range w.antennas {
		if sameAntenna(known, name) {
			return binary.AppendUvarint(data, uint64(i))
		}
	}
	data = binary.AppendUvarint(data, uint64(len(w.antennas)))
	w.antennas = append(w.antennas, name)
	return append(binary.AppendUvarint(data, uint64(len(name))), name...)
}

// appendSensor writes hundredths, doubled, where that is exact, and otherwise 1 and the float's bits.
func appendSensor(data []byte, value float64) []byte {
	if hundredths := math.Round(value * 100); math.Abs(hundredths) < 1e15 && hundredths/100 == value {
		return binary.AppendVarint(data, 2*int64(hundredths))
	}
	return binary.BigEndian.AppendUint64(binary.AppendVarint(data, 1), math.Float64bits(value))
}

// finish returns the block with its checksum. The result is valid until the next add.
func (w *blockWriter) finish() []byte {
	block := sealed(w.data)
	*w = blockWriter{data: block[:0], antennas: w.antennas[:0]}
	return block
}

func encodeBlock(w *blockWriter, rows []Row) []byte {
	for i := range rows {
		w.add(&rows[i].Detection, rows[i].Source, rows[i].batch)
	}
	return slices.Clone(w.finish())
}

// sealed appends a checksum: bbolt keeps none for its values.
func sealed(data []byte) []byte {
	return binary.BigEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
}

func unsealed(value []byte, what string) ([]byte, error) {
	n := len(value) - crc32.Size
	if n < 0 || crc32.Checksum(value[:n], castagnoli) != binary.BigEndian.Uint32(value[n:]) {
		return nil, index.Damaged(what + " fails its checksum")
	}
	return value[:n], nil
}
