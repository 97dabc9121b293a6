package receiver

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// openSerial lets the library set the line up, but reads through a descriptor that Go polls.
// The library waits with select(2), and panics on a descriptor above 1023.
func openSerial(path string, mode *serial.Mode) (io.ReadWriteCloser, error) {
	// Being open first, this keeps the line from hanging up when the library lets go of it.
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, errors.Unwrap(err) // The caller names the port.
	}
	line := tty{file}
	configured, err := serial.Open(path, mode)
	if err == nil {
		err = errors.Join(configured.Close(), line.ioctl(unix.TIOCEXCL))
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return line, nil
}

// tty is a serial device that no other program may open meanwhile.
type tty struct{ *os.File }

func (t tty) Close() error {
	_ = t.ioctl(unix.TIOCNXCL) // An unplugged device has no lock to release.
	return t.File.Close()
}

func (t tty) ioctl(request uint) error {
	raw, err := t.SyscallConn()
	if err != nil {
		return err
	}
	var refusal error
	err = raw.Control(func(fd uintptr) { refusal = unix.IoctlSetInt(int(fd), request, 0) })
	return errors.Join(err, refusal)
}

// listSerial asks the sysfs under root. The library opens each ttyS to see if it is real,
// which resets the speed of one that is in use.
func listSerial(root string) (paths []string, err error) {
	class := filepath.Join(root, "sys/class/tty")
	entries, err := os.ReadDir(class)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil // A container may have no sysfs.
	}
	for _, entry := range entries {
		name := entry.Name()
		_, virtual := os.Stat(filepath.Join(class, name, "device"))
		// The kernel reserves names for UARTs that are not fitted, and gives them type 0.
		uart, _ := os.ReadFile(filepath.Join(class, name, "type"))
		if (virtual == nil || strings.HasPrefix(name, "rfcomm")) && strings.TrimSpace(string(uart)) != "0" {
			paths = append(paths, "/dev/"+name)
		}
	}
	return paths, err
}
