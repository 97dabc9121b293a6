//go:build unix

package receiver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"go.bug.st/serial"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

// recorder is a Sink that can be made to fail.
type recorder struct {
	mu        sync.Mutex
	sessions  []string
	condition Condition
	refusal   error
}

func (r *recorder) with(f func()) { r.mu.Lock(); defer r.mu.Unlock(); f() }

func (r *recorder) Begin() (io.WriteCloser, error) {
	r.with(func() { r.sessions = append(r.sessions, "") })
	return r, nil
}

// Write takes one byte even while it fails, as a filling disk might.
func (r *recorder) Write(p []byte) (n int, err error) {
	r.with(func() {
		if n, err = len(p), r.refusal; err != nil {
			n = 1
		}
		r.sessions[len(r.sessions)-1] += string(p[:n])
	})
	return n, err
}

func (r *recorder) Close() error       { return nil }
func (r *recorder) Report(c Condition) { r.with(func() { r.condition = c }) }

func (r *recorder) until(t *testing.T, what string, holds func() bool) {
	t.Helper()
	await.That(t, what, func() (ok bool) { r.with(func() { ok = holds() }); return ok })
}

func (r *recorder) hears(t *testing.T, sessions ...string) {
	t.Helper()
	r.until(t, "the sessions", func() bool { return slices.Equal(r.sessions, sessions) })
}

func listen(t *testing.T, port Port, r *recorder) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { port.Listen(ctx, r) })
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func say(t *testing.T, w io.Writer, text string) {
	t.Helper()
	_, err := io.WriteString(w, text)
	must(t, err)
}

// bridge listens as a TCP serial bridge does.
func bridge(t *testing.T) (address string, accept func() net.Conn) {
	server, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { server.Close() })
	return "tcp://" + server.Addr().String(), func() net.Conn {
		conn, err := server.Accept()
		must(t, err)
		t.Cleanup(func() { conn.Close() })
		return conn
	}
}

func TestSerialPortIsFoundAgainAfterUnplugging(t *testing.T) {
	link, r := filepath.Join(t.TempDir(), "srx"), &recorder{}
	listen(t, Port{Address: link, Baud: 19200}, r)
	var want []string
	for _, text := range []string{"first\x11\x13\x03\r\n", "second\x00\xff\r\n"} {
		r.until(t, "a missing device", func() bool {
			return r.condition.Fault != nil && strings.Contains(r.condition.Fault.Error(), link+": no such device")
		})
		cable, device, err := pty.Open()
		must(t, err)
		must(t, os.Symlink(device.Name(), link))
		r.until(t, "the connection", func() bool { return r.condition.Connected })
		say(t, cable, text)
		want = append(want, text)
		r.hears(t, want...)
		must(t, errors.Join(os.Remove(link), device.Close(), cable.Close()))
	}
}

func TestCommandIsSentOnEachConnectionAndOnSchedule(t *testing.T) {
	address, accept := bridge(t)
	r := &recorder{}
	listen(t, Port{Address: address, Command: "D\r", CommandEvery: 10 * time.Millisecond}, r)
	for range 2 {
		conn, got := accept(), make([]byte, 6)
		_, err := io.ReadFull(conn, got)
		must(t, err)
		if string(got) != "D\rD\rD\r" {
			t.Fatalf("the bridge got %q", got)
		}
		conn.Close()
	}
	r.hears(t) // A connection that says nothing is no session.
}

func TestBytesAreHeldWhileTheSinkFails(t *testing.T) {
	address, accept := bridge(t)
	r := &recorder{refusal: errors.New("disk full")}
	listen(t, Port{Address: address}, r)
	first := strings.Repeat("row\n", pieceLimit)
	conn := accept()
	say(t, conn, first)
	conn.Close()
	say(t, accept(), "after reconnecting")
	r.until(t, "the pause", func() bool { return r.condition.Paused != nil })
	r.with(func() { r.refusal = nil })
	r.hears(t, first, "after reconnecting")
	r.until(t, "the pause to end", func() bool { return r.condition.Paused == nil })
}

func TestBytesNeverTakenAreCounted(t *testing.T) {
	address, accept := bridge(t)
	r := &recorder{refusal: errors.New("disk full")}
	stop := listen(t, Port{Address: address}, r)
	conn := accept()
	say(t, conn, strings.Repeat("x", 1000))
	conn.Close()
	accept() // The port has read to the end of the first connection.
	stop()
	if got := r.condition.Lost + len(r.sessions[0]); got != 1000 || r.condition.Lost == 0 {
		t.Errorf("%d lost and %d taken of 1000", r.condition.Lost, len(r.sessions[0]))
	}
}

func TestFullHoldWaitsAndKeepsEverything(t *testing.T) {
	h, piece := newHold(), bytes.Repeat([]byte{'x'}, 1<<20)
	const pieces = holdLimit>>20 + 4
	go func() {
		for range pieces {
			h.add(t.Context(), piece)
		}
		h.finish()
	}()
	await.That(t, "the hold to fill", func() (full bool) { h.update(func() { full = h.size == holdLimit }); return full })
	if got := h.discard(); got != pieces<<20 {
		t.Errorf("got %d bytes", got)
	}
}

func TestLineSettings(t *testing.T) {
	off := false
	mode, err := Port{Baud: 4800, DataBits: 7, Parity: "Even", StopBits: 2, DTR: &off}.mode()
	must(t, err)
	if mode.BaudRate != 4800 || mode.DataBits != 7 || mode.Parity != serial.EvenParity || mode.StopBits != serial.TwoStopBits ||
		*mode.InitialStatusBits != (serial.ModemOutputBits{RTS: true}) {
		t.Errorf("got %+v", mode)
	}
	for _, port := range []Port{{Parity: "some"}, {StopBits: 3}} {
		if _, err := port.mode(); err == nil {
			t.Errorf("%+v was accepted", port)
		}
	}
}

func TestDeviceIsDescribedFromSysfs(t *testing.T) {
	root := t.TempDir()
	at := func(path string) string { return filepath.Join(root, path) }
	for _, dir := range []string{"sys/usb/1-1/1-1:1.0/ttyUSB0", "sys/class/tty/ttyUSB0", "dev/serial/by-id"} {
		must(t, os.MkdirAll(at(dir), 0o755))
	}
	for name, text := range map[string]string{"idVendor": "0403", "manufacturer": "Acme", "product": "UART", "serial": "A1"} {
		must(t, os.WriteFile(at("sys/usb/1-1/"+name), []byte(text+"\n"), 0o644))
	}
	must(t, os.Symlink(at("sys/usb/1-1/1-1:1.0/ttyUSB0"), at("sys/class/tty/ttyUSB0/device")))
	must(t, os.Symlink("../../ttyUSB0", at("dev/serial/by-id/usb-Acme")))
	want := Device{Path: "/dev/ttyUSB0", Alias: at("dev/serial/by-id/usb-Acme"), Product: "Acme UART", Serial: "A1"}
	if got := describe(root, want.Path); got != want {
		t.Errorf("got %+v", got)
	}
}
