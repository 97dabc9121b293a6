package receiver

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

// hearsThrough checks that a port with these settings is read, and returns its device.
func hearsThrough(t *testing.T, port Port) *os.File {
	cable, device, err := pty.Open()
	must(t, err)
	t.Cleanup(func() { cable.Close(); device.Close() })
	port.Address = device.Name()
	r := &recorder{}
	listen(t, port, r)
	r.until(t, "the port to be tried", func() bool { return r.condition != Condition{} })
	r.with(func() { err = r.condition.Fault })
	must(t, err)
	say(t, cable, "a row\r\n")
	r.hears(t, "a row\r\n")
	return device
}

func TestPortIsReadWithOverAThousandFilesOpen(t *testing.T) {
	for range unix.FD_SETSIZE {
		file, err := os.Open(os.DevNull)
		if err != nil {
			t.Skip("this process may not open so many files:", err)
		}
		t.Cleanup(func() { file.Close() })
	}
	hearsThrough(t, Port{})
}

func TestOneAndAHalfStopBitsAreSentAsTwo(t *testing.T) {
	device := hearsThrough(t, Port{StopBits: 1.5, Baud: 4800})
	line, err := unix.IoctlGetTermios(int(device.Fd()), unix.TCGETS)
	must(t, err)
	if line.Cflag&unix.CSTOPB == 0 || line.Cflag&unix.CBAUD != unix.B4800 {
		t.Errorf("the line's flags are %o", line.Cflag)
	}
}

func TestDevicesAreListedFromSysfsAlone(t *testing.T) {
	root := t.TempDir()
	class := filepath.Join(root, "sys/class/tty")
	for _, dir := range []string{"tty1", "rfcomm0", "ttyS0/device", "ttyS1/device", "ttyUSB0/device"} {
		must(t, os.MkdirAll(filepath.Join(class, dir), 0o755))
	}
	for name, uart := range map[string]string{"ttyS0": "4\n", "ttyS1": "0\n"} {
		must(t, os.WriteFile(filepath.Join(class, name, "type"), []byte(uart), 0o644))
	}
	got, err := listSerial(root)
	if want := []string{"/dev/rfcomm0", "/dev/ttyS0", "/dev/ttyUSB0"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
