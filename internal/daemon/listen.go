package daemon

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"
)

// Listener is the address of the web pages. It stays open from one server to the next, so that a browser which is
// setting up a study waits for the daemon to start, and is not refused.
type Listener struct {
	tcp *net.TCPListener
	tls *tls.Config
	// waiting is a connection that came as one server ended, and is kept for the next.
	waiting net.Conn
}

// Listen opens the address that the options give, with their certificate if they have one.
func Listen(o Options) (*Listener, error) {
	l := &Listener{}
	if o.HTTPCert != "" {
		c := &certificate{file: o.HTTPCert, key: cmp.Or(o.HTTPKey, o.HTTPCert)}
		if _, err := c.current(nil); err != nil {
			return nil, fmt.Errorf("--http-cert: %w; the key goes in the same file, or in --http-key", err)
		}
		l.tls = &tls.Config{GetCertificate: c.current, MinVersion: tls.VersionTLS12}
	}
	listener, err := net.Listen("tcp", o.HTTP)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --http", err)
	}
	l.tcp = listener.(*net.TCPListener)
	return l, nil
}

// URL is where the pages are.
func (l *Listener) URL() string {
	if l.tls != nil {
		return "https://" + l.tcp.Addr().String()
	}
	return "http://" + l.tcp.Addr().String()
}

// Close gives up the address.
func (l *Listener) Close() error { return l.tcp.Close() }

// There is no limit on a whole request or reply: an upload can be slow, and a page can listen for changes.
const headerTimeout, idleTimeout, shutdownTimeout = 20 * time.Second, 2 * time.Minute, 5 * time.Second

// Serve answers requests until ctx ends, and then lets those under way finish.
func (l *Listener) Serve(ctx context.Context, handler http.Handler, log *slog.Logger) {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	_ = l.tcp.SetDeadline(time.Time{}) // it fails only once closed, which Serve reports
	var turn net.Listener = borrowed{l, ctx}
	if l.tls != nil {
		turn = tls.NewListener(turn, l.tls)
	}
	stopped := make(chan struct{})
	defer func() { <-stopped }()
	go func() {
		defer close(stopped)
		if err := server.Serve(turn); !errors.Is(err, http.ErrServerClosed) {
			log.Error("HTTP has stopped", "error", err)
		}
	}()
	<-ctx.Done()
	finishing, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	if server.Shutdown(finishing) != nil {
		server.Close()
	}
}

// borrowed is a listener that a server may stop accepting on, but not close.
type borrowed struct {
	from *Listener
	turn context.Context
}

func (b borrowed) Accept() (conn net.Conn, err error) {
	if conn, b.from.waiting = b.from.waiting, nil; conn == nil {
		conn, err = b.from.tcp.Accept()
	}
	if b.turn.Err() != nil {
		b.from.waiting = conn
		return nil, http.ErrServerClosed
	}
	return conn, err
}

func (b borrowed) Addr() net.Addr { return b.from.tcp.Addr() }

func (b borrowed) Close() error { return b.from.tcp.SetDeadline(time.Now()) }

// certificate follows its file, so that one which is renewed mid-season needs no restart.
type certificate struct {
	file, key string

	mu     sync.Mutex
	loaded *tls.Certificate
	stamp  time.Time
}

// current keeps to the last good certificate while the files are half written.
func (c *certificate) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	info, err := os.Stat(c.file)
	if err == nil && !info.ModTime().Equal(c.stamp) {
		var fresh tls.Certificate
		if fresh, err = tls.LoadX509KeyPair(c.file, c.key); err == nil {
			c.loaded, c.stamp = &fresh, info.ModTime()
		}
	}
	if c.loaded == nil {
		return nil, err
	}
	return c.loaded, nil
}
