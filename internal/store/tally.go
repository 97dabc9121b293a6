package store

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"
)

// tally is what an open session has acknowledged. The index lags behind a session, so without it the loss of the
// session's last bytes would go unseen.
type tally struct {
	size int64
	rows int
	crc  uint32
}

const tallySize = 8 + 8 + 4

func (t tally) encode() []byte {
	data := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, uint64(t.size)), uint64(t.rows))
	return sealed(binary.BigEndian.AppendUint32(data, t.crc))
}

// readTally gives zero for one that is missing or damaged.
func (s *Store) readTally(id SourceID) tally {
	value, _ := os.ReadFile(s.originalPath(id, tallySuffix))
	data, err := unsealed(value, "")
	if err != nil || len(data) != tallySize {
		return tally{}
	}
	return tally{int64(binary.BigEndian.Uint64(data)), int(binary.BigEndian.Uint64(data[8:])), binary.BigEndian.Uint32(data[16:])}
}

// measure sets an open session's Size and CRC to those of its file. If that is not what was acknowledged, it closes
// the session with the Size and CRC that it should have, which mark it as damaged for good, and counts its rows that the index lacks.
func (s *Store) measure(source *Source) error {
	acknowledged := tally{source.Size, source.Read, source.CRC}
	if t := s.readTally(source.ID); t.size >= acknowledged.size && t.size > 0 {
		acknowledged = t
	}
	original, err := s.openKept(source.ID)
	if err != nil {
		return err
	}
	defer original.Close()
	size, _ := original.size()
	crc := crc32.New(castagnoli)
	n, err := io.Copy(crc, io.NewSectionReader(original, 0, acknowledged.size))
	sound := err == nil && n == acknowledged.size && (crc.Sum32() == acknowledged.crc ||
		acknowledged.crc == 0 && countRows(*source, io.NewSectionReader(original, 0, n)) >= acknowledged.rows)
	if sound {
		_, err = io.Copy(crc, io.NewSectionReader(original, n, size-n))
	}
	if err != nil && !isDamage(err) {
		return err
	}
	if source.Repeating = false; sound && err == nil {
		source.Size, source.CRC = size, crc.Sum32()
		return nil
	}
	source.Open, source.Size, source.CRC = false, acknowledged.size, acknowledged.crc
	source.Lost, source.Read = source.Lost+max(acknowledged.rows-source.Read, 0), max(acknowledged.rows, source.Read)
	return nil
}

// countRows is the only check of a session of format 1, which has no checksum.
func countRows(source Source, r io.Reader) int {
	b := newLiveBatch(source)
	chunk := make([]byte, chunkSize)
	for n, err := 0, error(nil); err == nil; b.rows, b.statuses = b.rows[:0], nil {
		n, err = r.Read(chunk)
		b.feed(chunk[:n])
	}
	b.end()
	return b.decoder.Summary().Detections
}

// closeMeasured ends a sound session that a crash left open.
func (s *Store) closeMeasured(source *Source) error {
	original, err := s.readOriginal(&source.Origin, 0)
	if err != nil {
		return err
	}
	defer original.Close()
	source.SHA256, err = sha256Of(original)
	source.Open, source.CRC = false, 0
	return err
}
