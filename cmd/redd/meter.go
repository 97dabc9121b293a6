package main

import (
	"io"
	"path/filepath"
	"sync/atomic"

	"github.com/redd-telemetry/redd/internal/daemon/control"
)

// meter shows progress through a list of files as they are read, even several at once.
type meter struct {
	call  *call
	total float64
	done  atomic.Int64
}

func newMeter(c *call, files []control.File) *meter {
	m := &meter{call: c}
	for _, file := range files {
		m.total += float64(file.Size)
	}
	return m
}

func (m *meter) reading(path string, r io.Reader) io.Reader {
	return metered{m, "reading " + filepath.Base(path), r}
}

type metered struct {
	*meter
	label  string
	reader io.Reader
}

func (m metered) Read(p []byte) (int, error) {
	n, err := m.reader.Read(p)
	m.call.showProgress(m.label, float64(m.done.Add(int64(n))), m.total)
	return n, err
}
