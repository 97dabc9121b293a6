package control

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// Runner runs a command and returns its exit code.
type Runner func(ctx context.Context, command Command, host Host) int

// Server is the daemon's end of the socket.
type Server struct {
	listener *net.UnixListener
	path     string
}

// Listen opens the socket in dataDir. The caller must hold the store, which proves any socket there to be stale.
func Listen(dataDir string) (*Server, error) {
	s := &Server{path: filepath.Join(dataDir, socketName)}
	os.Remove(s.path)
	err := withAddress(dataDir, func(address string) (err error) {
		s.listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, err
	}
	s.listener.SetUnlinkOnClose(false)
	// The daemon's group may use it. Windows has no such mode to set.
	_ = os.Chmod(s.path, 0o660)
	return s, nil
}

// Serve runs commands until ctx ends, waits for those under way, and removes the socket.
func (s *Server) Serve(ctx context.Context, run Runner) {
	defer os.Remove(s.path)
	var running sync.WaitGroup
	defer running.Wait()
	defer context.AfterFunc(ctx, func() { s.listener.Close() })()
	for {
		conn, err := s.listener.Accept()
		switch {
		case err == nil:
			running.Go(func() { serveCommand(ctx, conn, run) })
		case errors.Is(err, net.ErrClosed):
			return
		default:
			time.Sleep(100 * time.Millisecond) // out of descriptors, for now
		}
	}
}

func serveCommand(ctx context.Context, conn net.Conn, run Runner) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { conn.Close() })
	host := &remote{wire: newWire(conn), replies: make(chan reply, 1)}
	var command Command
	if host.in.Decode(&command) != nil {
		return
	}
	// Reading all the time is how the daemon learns that the user has pressed Ctrl-C.
	go func() {
		defer cancel()
		defer close(host.replies)
		for {
			var r reply
			if host.in.Decode(&r) != nil {
				return
			}
			select {
			case host.replies <- r:
			case <-ctx.Done():
			}
		}
	}()
	code := run(ctx, command, host)
	host.mu.Lock()
	defer host.mu.Unlock()
	_ = host.out.Encode(request{Op: opExit, Code: code}) // a user who has gone needs no answer
}

// remote is the Host at the other end of a connection. It has one file open to read, and one to write, at a time.
type remote struct {
	wire
	mu      sync.Mutex
	replies chan reply
}

func (h *remote) ask(r request) (reply, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := h.out.Encode(r); err != nil {
		return reply{}, err
	}
	answer, ok := <-h.replies
	if !ok {
		return answer, net.ErrClosed
	}
	return answer, answer.err()
}

func (h *remote) Stdout() io.Writer { return remoteWriter{h, opStdout} }
func (h *remote) Stderr() io.Writer { return remoteWriter{h, opStderr} }

func (h *remote) List(path string) ([]File, error) {
	answer, err := h.ask(request{Op: opList, Path: path})
	return answer.Files, err
}

func (h *remote) Open(path string) (io.ReadCloser, error) {
	if _, err := h.ask(request{Op: opOpen, Path: path}); err != nil {
		return nil, err
	}
	return io.NopCloser(&remoteReader{host: h}), nil
}

func (h *remote) WriteFile(path string, write func(io.Writer) error) error {
	if _, err := h.ask(request{Op: opCreate, Path: path}); err != nil {
		return err
	}
	file := bufio.NewWriterSize(remoteWriter{h, opWrite}, chunkSize)
	if err := errors.Join(write(file), file.Flush()); err != nil {
		_, _ = h.ask(request{Op: opAbort}) // the first error is the one to report
		return err
	}
	_, err := h.ask(request{Op: opCommit})
	return err
}

type remoteWriter struct {
	host *remote
	op   operation
}

func (w remoteWriter) Write(p []byte) (int, error) {
	for done := 0; done < len(p); done += chunkSize {
		if _, err := w.host.ask(request{Op: w.op, Data: p[done:min(done+chunkSize, len(p))]}); err != nil {
			return done, err
		}
	}
	return len(p), nil
}

type remoteReader struct {
	host   *remote
	unread []byte
}

func (r *remoteReader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 {
		answer, err := r.host.ask(request{Op: opRead})
		if err != nil {
			return 0, err
		}
		if r.unread = answer.Data; len(r.unread) == 0 {
			return 0, io.EOF
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
