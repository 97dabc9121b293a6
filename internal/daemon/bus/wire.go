package bus

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/store"
)

// On the wire a parcel is a head and then its data, compressed together. The head is a line of JSON or,
// for the beats and the lines from a port that are nearly all of a link's traffic, some 25 bytes.

const (
	// firstVersion knows no reports, repeats, columns or short heads. A hub still reads it, and writes it
	// for every parcel that such a station can use.
	firstVersion, latestVersion = 1, 2
	// The first byte of a short head.
	shortBytes, shortBeat = 1, 2
	// largestParcel bounds what a damaged message can expand to.
	largestParcel = 8 << 20
)

var errMalformed = errors.New("it is malformed")

// The options are constant, so neither can fail.
var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(chunkBytes), zstd.WithLowerEncoderMem(true))
		return encoder
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(largestParcel))
		return decoder
	})
)

// pack gives the smaller of the parcel with its data by line, and by column.
func (p parcel) pack() ([]byte, error) {
	if p.Version = latestVersion; p.Station == "" && p.data == nil {
		p.Version = firstVersion
	}
	byLine, err := p.compress()
	if p.data, p.Lines = toColumns(p.data); err != nil || p.Lines < 2 {
		return byLine, err
	}
	byColumn, err := p.compress()
	if len(byColumn) < len(byLine) {
		return byColumn, err
	}
	return byLine, err
}

func (p *parcel) compress() ([]byte, error) {
	head, err := p.head()
	return packer().EncodeAll(append(head, p.data...), nil), err
}

func (p *parcel) head() ([]byte, error) {
	var run fleet.Run
	if short := p.Kind == beatParcel || p.Kind == bytesParcel && p.Origin == nil && p.Repeats == nil; !short {
		head, err := json.Marshal(p)
		return append(head, '\n'), err
	}
	err := run.UnmarshalText([]byte(p.Station))
	head := binary.AppendUvarint(binary.BigEndian.AppendUint64([]byte{shortBeat}, uint64(run)), uint64(p.Waiting))
	if p.Kind == bytesParcel {
		head[0] = shortBytes
		head = binary.BigEndian.AppendUint64(head, uint64(p.Source))
		head = binary.AppendUvarint(binary.AppendUvarint(head, uint64(p.Offset)), uint64(p.Lines))
	}
	return head, err
}

func unpack(message []byte) (p parcel, err error) {
	whole, err := unpacker().DecodeAll(message, nil)
	if err != nil {
		return p, err
	}
	if len(whole) > 0 && (whole[0] == shortBytes || whole[0] == shortBeat) {
		p, err = readShort(whole)
	} else {
		head, data, _ := bytes.Cut(whole, []byte{'\n'})
		p.data, err = data, json.Unmarshal(head, &p)
	}
	switch {
	case err != nil:
		return p, err
	case p.Version < firstVersion || p.Version > latestVersion:
		return p, fmt.Errorf("it is of version %d, and this redd knows up to %d: upgrade the hub before its stations", p.Version, latestVersion)
	case p.Offset < 0 || p.Waiting < 0 || p.Station != "" && token(p.Station) != p.Station || !p.repeatsFit():
		return p, errMalformed
	}
	p.data, err = fromColumns(p.data, p.Lines)
	return p, err
}

func readShort(whole []byte) (p parcel, err error) {
	in := bytes.NewReader(whole[1:])
	id := func() (n uint64) {
		err = errors.Join(err, binary.Read(in, binary.BigEndian, &n))
		return n
	}
	number := func() int64 {
		n, failed := binary.ReadUvarint(in)
		err = errors.Join(err, failed)
		return int64(n)
	}
	p = parcel{Version: latestVersion, Kind: beatParcel, Station: fleet.Run(id()).String(), Waiting: number()}
	if whole[0] == shortBytes {
		p.Kind, p.Source, p.Offset, p.Lines = bytesParcel, store.SourceID(id()), number(), int(min(number(), math.MaxInt32))
		p.data = whole[len(whole)-in.Len():]
	}
	return p, err
}

// repeatsFit reports whether the repeats are in order and inside the source, with data enough for the spans between.
func (p *parcel) repeatsFit() bool {
	at, left := p.Offset, int64(len(p.data))
	for _, r := range p.Repeats {
		if left -= r.At - at; p.Origin == nil || r.At < at || left < 0 || r.FromAt < 0 || r.Length <= 0 || r.Length > p.Origin.Size-r.At {
			return false
		}
		at = r.At + r.Length
	}
	return true
}

// toColumns gives the first byte of every whole line, then the second, and so on, and lastly any unended line.
// Rows of fixed width differ in few columns, and compress to about two thirds as much this way.
func toColumns(data []byte) (columns []byte, count int) {
	whole := bytes.LastIndexByte(data, '\n') + 1
	lines := slices.Collect(bytes.Lines(data[:whole]))
	columns, count = make([]byte, 0, len(data)), len(lines)
	for c := 0; len(lines) > 0; c++ {
		for _, line := range lines {
			columns = append(columns, line[c])
		}
		lines = slices.DeleteFunc(lines, func(line []byte) bool { return len(line) == c+1 })
	}
	return append(columns, data[whole:]...), count
}

// fromColumns is the inverse of toColumns.
func fromColumns(columns []byte, count int) ([]byte, error) {
	if count < 0 || count > min(len(columns), chunkBytes) {
		return nil, errMalformed
	}
	lines, unended := make([][]byte, count), make([]int, count)
	for i := range unended {
		unended[i] = i
	}
	for len(unended) > 0 {
		if len(columns) < len(unended) {
			return nil, errMalformed
		}
		for k, i := range unended {
			lines[i] = append(lines[i], columns[k])
		}
		columns = columns[len(unended):]
		unended = slices.DeleteFunc(unended, func(i int) bool { return lines[i][len(lines[i])-1] == '\n' })
	}
	return append(bytes.Join(lines, nil), columns...), nil
}
