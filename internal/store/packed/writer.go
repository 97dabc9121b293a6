// Package packed is how an original lies on disk: in Snappy's framing format, with one more kind of frame,
// which stands for bytes that another original, or an earlier part of this one, already holds.
package packed

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/s2"
)

// A frame is its kind, three bytes of length, and a body that starts with a checksum.
const (
	compressedFrame = 0x00
	plainFrame      = 0x01
	// repeatFrame is of a kind that Snappy's own readers refuse, so that they cannot give a short file.
	repeatFrame = 0x52

	frameHeader, checksumSize = 4, 4
	// blockSize is the most that a compressed or plain frame may hold.
	blockSize = 64 << 10
	magic     = "\xff\x06\x00\x00sNaPpY"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum is Snappy's masked CRC-32C.
func checksum(data []byte) uint32 {
	c := crc32.Checksum(data, castagnoli)
	return (c>>15 | c<<17) + 0xa282ead8
}

// Repeat says that the Length bytes at At are those at FromAt in the original From.
type Repeat struct {
	At, Length int64
	From       uint64
	FromAt     int64
}

// Writer packs bytes. Errors are kept for Flush to return.
type Writer struct {
	out          *bufio.Writer
	block, coded []byte
}

// NewWriter starts a file.
func NewWriter(w io.Writer) *Writer {
	p := NewAppender(w)
	_, _ = p.out.WriteString(magic)
	return p
}

// NewAppender continues a file.
func NewAppender(w io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(w, blockSize)} }

// Write adds bytes.
func (w *Writer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if len(w.block) == 0 && len(rest) >= blockSize {
			w.writeBlock(rest[:blockSize])
			rest = rest[blockSize:]
			continue
		}
		n := min(len(rest), blockSize-len(w.block))
		if w.block, rest = append(w.block, rest[:n]...), rest[n:]; len(w.block) == blockSize {
			w.endBlock()
		}
	}
	_, err := w.out.Write(nil)
	return len(p), err
}

func (w *Writer) endBlock() {
	if len(w.block) > 0 {
		w.writeBlock(w.block)
		w.block = w.block[:0]
	}
}

// writeBlock uses Snappy, which on logs is three times as fast as Zstandard's first level, and half as large again.
func (w *Writer) writeBlock(block []byte) {
	if w.coded = s2.EncodeSnappy(w.coded[:cap(w.coded)], block); len(w.coded) < len(block) {
		w.writeFrame(compressedFrame, checksum(block), w.coded)
	} else {
		w.writeFrame(plainFrame, checksum(block), block)
	}
}

func (w *Writer) writeRepeat(r Repeat) {
	w.endBlock()
	body := binary.BigEndian.AppendUint64(nil, r.From)
	body = binary.AppendUvarint(binary.AppendUvarint(body, uint64(r.FromAt)), uint64(r.Length))
	w.writeFrame(repeatFrame, checksum(body), body)
}

func (w *Writer) writeFrame(kind byte, sum uint32, body []byte) {
	header := binary.LittleEndian.AppendUint32(nil, uint32(checksumSize+len(body))<<8|uint32(kind))
	_, _ = w.out.Write(binary.LittleEndian.AppendUint32(header, sum))
	_, _ = w.out.Write(body)
}

// Flush writes out everything so far.
func (w *Writer) Flush() error {
	w.endBlock()
	return w.out.Flush()
}
