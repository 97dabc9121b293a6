package receiver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"runtime"
	"strings"
	"syscall"
	"time"

	"go.bug.st/serial"
)

// Port says how to reach a receiver. Zero line settings mean 9600 baud, 8 data bits, no parity
// and 1 stop bit. A TCP bridge has line settings of its own and ignores these.
type Port struct {
	// Address is a device, such as /dev/ttyUSB0 or COM3, or tcp://HOST:PORT.
	Address  string
	Baud     int
	DataBits int
	// Parity is none, odd, even, mark or space.
	Parity string
	// StopBits is 1, 1.5 or 2.
	StopBits float64
	// RTS and DTR set the modem lines. Both are raised unless set to false.
	RTS, DTR *bool
	// Command is sent as it stands on each connection, and again each CommandEvery if that is set.
	Command      string
	CommandEvery time.Duration
}

const (
	defaultBaud = 9600
	dialTimeout = 10 * time.Second
	// A bridge that loses power closes nothing, so only unanswered probes reveal it.
	keepAliveIdle, keepAliveInterval, keepAliveProbes = 30 * time.Second, 10 * time.Second, 3
)

var errHungUp = errors.New("the device was unplugged, or the other end hung up")

func (p Port) open(ctx context.Context) (io.ReadWriteCloser, error) {
	if address, ok := strings.CutPrefix(p.Address, "tcp://"); ok {
		dialer := net.Dialer{Timeout: dialTimeout, KeepAliveConfig: net.KeepAliveConfig{
			Enable: true, Idle: keepAliveIdle, Interval: keepAliveInterval, Count: keepAliveProbes,
		}}
		return dialer.DialContext(ctx, "tcp", address)
	}
	mode, err := p.mode()
	if err != nil {
		return nil, err
	}
	return openSerial(p.Address, mode)
}

func (p Port) mode() (*serial.Mode, error) {
	mode := &serial.Mode{BaudRate: cmp.Or(p.Baud, defaultBaud), DataBits: cmp.Or(p.DataBits, 8)}
	switch strings.ToLower(p.Parity) {
	case "", "none":
		mode.Parity = serial.NoParity
	case "odd":
		mode.Parity = serial.OddParity
	case "even":
		mode.Parity = serial.EvenParity
	case "mark":
		mode.Parity = serial.MarkParity
	case "space":
		mode.Parity = serial.SpaceParity
	default:
		return nil, fmt.Errorf("parity %q is not none, odd, even, mark or space", p.Parity)
	}
	switch p.StopBits {
	case 0, 1:
		mode.StopBits = serial.OneStopBit
	case 1.5:
		// Only Windows can ask for it. A UART checks just the first stop bit that it reads,
		// and a longer one on sending is only a pause.
		if mode.StopBits = serial.TwoStopBits; runtime.GOOS == "windows" {
			mode.StopBits = serial.OnePointFiveStopBits
		}
	case 2:
		mode.StopBits = serial.TwoStopBits
	default:
		return nil, fmt.Errorf("%g stop bits is not 1, 1.5 or 2", p.StopBits)
	}
	// Left alone unless asked for: a device without modem lines refuses the request.
	if p.RTS != nil || p.DTR != nil {
		mode.InitialStatusBits = &serial.ModemOutputBits{RTS: p.RTS == nil || *p.RTS, DTR: p.DTR == nil || *p.DTR}
	}
	return mode, nil
}

// explain names the port in err and, for the common faults, says what to do.
func (p Port) explain(err error) error {
	var fault *serial.PortError
	is := func(code serial.PortErrorCode) bool { return errors.As(err, &fault) && fault.Code() == code }
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, syscall.EIO), is(serial.PortClosed):
		err = errHungUp
	case errors.Is(err, fs.ErrNotExist), is(serial.PortNotFound):
		err = errors.New("no such device: check the cable and the name")
	case errors.Is(err, fs.ErrPermission), is(serial.PermissionDenied):
		err = errors.New("permission denied: add this user to the device's group, usually dialout")
	case errors.Is(err, syscall.EBUSY), is(serial.PortBusy):
		err = errors.New("another program has the port open")
	}
	return fmt.Errorf("%s: %w", p.Address, err)
}
