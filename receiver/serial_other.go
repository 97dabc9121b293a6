//go:build !linux

package receiver

import (
	"io"

	"go.bug.st/serial"
)

func openSerial(path string, mode *serial.Mode) (io.ReadWriteCloser, error) {
	return serial.Open(path, mode)
}

// listSerial leaves out the library's detailed enumerator, which needs cgo on macOS.
func listSerial(string) ([]string, error) { return serial.GetPortsList() }
