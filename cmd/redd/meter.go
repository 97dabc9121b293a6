package main

import (
	"io"
	"path/filepath"

	"github.com/redd-telemetry/redd/internal/daemon/control"
)

// meter shows progress through a list of files as they are read.
type meter struct {
	call        *call
	done, total float64
	label       string
	reader      io.Reader
}

func newMeter(c *call, files []control.File) *meter {
	m := &meter{call: c}
	for _, file := range files {
		m.total += float64(file.Size)
	}
	return m
}

func (m *meter) reading(file control.File, r io.Reader) io.Reader {
	m.label, m.reader = "reading "+filepath.Base(file.Path), r
	return m
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.reader.Read(p)
	m.done += float64(n)
	m.call.showProgress(m.label, m.done, m.total)
	return n, err
}
