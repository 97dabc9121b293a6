package decode

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// rowTemplate is a row of Lotek's plainest table, which is nearly all of a large study. The rows after it differ only in
// their time and in four right-aligned values, so they can be read in place, with no search for line ends or words.
type rowTemplate struct {
	// words and fixed are the row's bytes with its line end, and a mask of those that may not vary.
	words, fixed [templateBytes / 8]uint64
	// These are where each value begins.
	time, channel, code, antenna, power int32
}

const (
	templateBytes = 64
	// slotBytes is the room for a value besides the time.
	slotBytes = 4
)

var templateRoles = []role{roleDate, roleTime, roleChannel, roleCode, roleAntenna, rolePower}

// canBeTemplate reports whether the line just read was a row that can serve as a template.
func (d *Decoder) canBeTemplate() bool {
	t, r := d.table, &d.row
	if t == nil || t.lastLine != d.summary.Lines || len(r.cells) != len(templateRoles) || t.seen.steady == 0 ||
		!t.strict || t.sparse || t.separator != 0 || t.punctuated || t.tail != nil || d.inSettings ||
		!slices.EqualFunc(t.columns, templateRoles, func(c column, r role) bool { return c.role == r }) {
		return false
	}
	for i := 2; i < len(r.cells); i++ {
		if c := r.cells[i]; c.to-c.from > slotBytes || c.to-slotBytes <= r.cells[i-1].to {
			return false
		}
	}
	_, plainTime := parseHMS(r.cells[1].of(d.source.bytes))
	return plainTime && string(r.cells[0].of(d.source.bytes)) == string(d.dates.lastText)
}

func newRowTemplate(line []byte, cells []span) rowTemplate {
	m := rowTemplate{
		time: cells[1].from, channel: cells[2].to - slotBytes, code: cells[3].to - slotBytes,
		antenna: cells[4].to - slotBytes, power: cells[5].to - slotBytes,
	}
	var text, fixed [templateBytes]byte
	for i := range copy(text[:], line) {
		fixed[i] = 0xff
	}
	clear(fixed[m.time:cells[1].to])
	for _, c := range cells[2:] {
		clear(fixed[c.to-slotBytes : c.to])
	}
	for i := range m.words {
		m.words[i], m.fixed[i] = binary.LittleEndian.Uint64(text[8*i:]), binary.LittleEndian.Uint64(fixed[8*i:])
	}
	return m
}

func (m *rowTemplate) fits(b *[templateBytes]byte) bool {
	var differs uint64
	for i := range len(m.words) {
		differs |= (binary.LittleEndian.Uint64(b[8*i:]) ^ m.words[i]) & m.fixed[i]
	}
	return differs == 0
}

// slotBlanks returns how many blanks lead the four bytes of w.
func slotBlanks(w uint32) int { return bits.TrailingZeros32(w^0x20202020) / 8 }

// slotNumber reads a right-aligned number. It is -1 where the slot holds anything else.
func slotNumber(slot []byte) int {
	w := binary.LittleEndian.Uint32(slot)
	blanks := slotBlanks(w)
	w = (w ^ 0x30303030) >> (8 * blanks & 31) << (8 * blanks & 31)
	if (w|(w+0x06060606))&0xf0f0f0f0 != 0 { // an empty slot fails here too
		return -1
	}
	w = (w*10 + w>>8) & 0x00ff00ff
	return int((w*100 + w>>16) & 0xffff)
}

// readAlike reads the rows at the start of p that fit the line just read, which is given with its line end.
// It returns the rest. The first row that is unusual in any way stops it, and is left to readLine.
func (d *Decoder) readAlike(line, p []byte) []byte {
	if len(line) > templateBytes || len(p) < templateBytes || !d.canBeTemplate() {
		return p
	}
	t, r := d.table, &d.row
	m, width := newRowTemplate(line, r.cells), len(d.source.bytes)
	for ; len(p) >= templateBytes && m.fits((*[templateBytes]byte)(p)); p = p[len(line):] {
		since, timeOK := parseHMS(p[m.time:][:len("00:00:00")])
		channel, code, power := slotNumber(p[m.channel:]), slotNumber(p[m.code:]), slotNumber(p[m.power:])
		blanks := slotBlanks(binary.LittleEndian.Uint32(p[m.antenna:]))
		antenna, known := d.names.antennas.lookUp(t, p[m.antenna:][blanks:slotBytes])
		if !timeOK || !known || channel|code|power < 0 || code > t.maxCode || power > t.maxPower {
			break
		}
		d.source.bytes, d.source.number = p[:width], d.summary.Lines+1
		r.Detection = Detection{Line: d.source.number, Count: 1, Receiver: d.serial}
		r.Time, r.Code, r.Antenna, r.Power = since, int32(code), antenna, int16(power)
		r.parts = parts{day: d.dates.last, channel: int32(channel), hasChannel: true}
		if d.completeRow(t) != nil {
			break
		}
		r.cells[len(r.cells)-1].from = m.power + int32(slotBlanks(binary.LittleEndian.Uint32(p[m.power:])))
		t.seen.add(r, d.source.bytes, t.strict)
		d.summary.Lines++
		d.deliver()
	}
	return p
}
