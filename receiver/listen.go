package receiver

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"
)

// Sink takes what a Port hears.
type Sink interface {
	// Begin starts a session: an unbroken run of bytes from one connection. It is called when the
	// first of them arrives. If Begin or a Write fails, the bytes not yet taken are held and offered
	// again, while the port goes on being read.
	Begin() (io.WriteCloser, error)
	// Report is told each change in the port's condition. It must not block.
	Report(Condition)
}

// Condition is the state of a Port.
type Condition struct {
	Connected bool
	// Fault says why the port is not connected.
	Fault error
	// Paused is the Sink's error for as long as bytes are being held.
	Paused error
	// Lost counts the bytes still held when listening ended, which the Sink never took.
	Lost int
}

const (
	// Reconnection starts quickly, for a cable that was only knocked, and never gets so slow that
	// a technician who plugs one in is left wondering.
	firstRetry, slowestRetry = 100 * time.Millisecond, 2 * time.Second
	// steadyConnection is how long a connection must last for the retries to start afresh.
	steadyConnection = 10 * time.Second
	// readSize is the size of a terminal's input buffer on Linux.
	readSize = 4096
)

// Listen reads the port into sink until ctx ends, connecting again whenever it must.
// Before returning it offers the sink whatever it still holds.
func (p Port) Listen(ctx context.Context, sink Sink) {
	l := &listener{port: p, sink: sink, held: newHold()}
	var reading sync.WaitGroup
	reading.Go(func() {
		defer l.held.finish()
		l.stayConnected(ctx)
	})
	l.deliver(ctx)
	reading.Wait()
}

// listener reads and delivers on separate goroutines: a serial line has no flow control,
// so bytes that are not read promptly are gone.
type listener struct {
	port Port
	sink Sink
	held *hold

	mu        sync.Mutex
	condition Condition
}

func (l *listener) report(change func(*Condition)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	before := fmt.Sprint(l.condition)
	change(&l.condition)
	if fmt.Sprint(l.condition) != before {
		l.sink.Report(l.condition)
	}
}

func (l *listener) stayConnected(ctx context.Context) {
	for wait := firstRetry; ; wait = min(2*wait, slowestRetry) {
		line, err := l.port.open(ctx)
		if err == nil {
			began := time.Now()
			l.report(func(c *Condition) { c.Connected, c.Fault = true, nil })
			err = l.read(ctx, line)
			l.held.endSession()
			if time.Since(began) > steadyConnection {
				wait = firstRetry
			}
		}
		if ctx.Err() != nil {
			return
		}
		l.report(func(c *Condition) { c.Connected, c.Fault = false, l.port.explain(err) })
		if !sleep(ctx, wait) {
			return
		}
	}
}

// read holds what the line says until it fails, then closes it.
func (l *listener) read(ctx context.Context, line io.ReadWriteCloser) error {
	ctx, stop := context.WithCancelCause(ctx)
	closed := make(chan struct{})
	context.AfterFunc(ctx, func() {
		_ = line.Close() // The line is being given up, and this is what interrupts Read.
		close(closed)
	})
	defer func() { stop(nil); <-closed }()
	if l.port.Command != "" {
		go func() {
			if err := l.port.sendCommands(ctx, line); err != nil {
				stop(fmt.Errorf("sending the command: %w", err))
			}
		}()
	}
	buffer := make([]byte, readSize)
	for {
		n, err := line.Read(buffer)
		l.held.add(ctx, buffer[:n])
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (p Port) sendCommands(ctx context.Context, line io.Writer) error {
	for ctx.Err() == nil {
		if _, err := io.WriteString(line, p.Command); err != nil {
			return err
		}
		if p.CommandEvery <= 0 || !sleep(ctx, p.CommandEvery) {
			break
		}
	}
	return nil
}

func (l *listener) deliver(ctx context.Context) {
	var session io.WriteCloser
	end := func() {
		if session != nil {
			_ = session.Close() // Every byte has been taken, so there is nothing to offer again.
			session = nil
		}
	}
	defer end()
	write := func(p []byte) (n int, err error) {
		if session == nil {
			begun, err := l.sink.Begin()
			if err != nil {
				return 0, err
			}
			session = begun
		}
		return session.Write(p)
	}
	var paused error
	for {
		bytes, ok := l.held.next()
		if !ok {
			return
		}
		if len(bytes) == 0 {
			end()
		}
		for wait := firstRetry; len(bytes) > 0; wait = min(2*wait, slowestRetry) {
			lastChance := ctx.Err() != nil
			n, err := write(bytes)
			bytes = bytes[n:]
			if err != nil || paused != nil {
				paused = err
				l.report(func(c *Condition) { c.Paused = err })
			}
			if err == nil {
				continue
			}
			if lastChance {
				lost := len(bytes) + l.held.discard()
				l.report(func(c *Condition) { c.Lost = lost })
				return
			}
			sleep(ctx, wait)
		}
	}
}

// sleep waits for d, and reports false if ctx ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
