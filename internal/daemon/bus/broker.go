package bus

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Access is what a connection to a broker proves, and what the embedded broker demands.
type Access struct {
	Token string
	// Credentials is a NATS .creds file.
	Credentials string
	// CA is a PEM file of the authority that signed the other side's certificate.
	CA string
	// Certificate and Key are PEM files that identify this side.
	Certificate, Key string
}

// Broker is the embedded NATS server.
type Broker struct {
	options *server.Options
	log     *slog.Logger

	mu     sync.Mutex
	server *server.Server
}

// brokerStart allows for recovering a large stream from an SD card.
const brokerStart = 5 * time.Minute

// StartBroker listens on address and keeps its streams in dir.
func StartBroker(address, dir string, access Access, log *slog.Logger) (*Broker, error) {
	// Listening here first turns port 0 into one that outlasts a revival, and gives a plain error.
	probe, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	bound := probe.Addr().(*net.TCPAddr)
	if err := probe.Close(); err != nil {
		return nil, err
	}
	b := &Broker{log: log, options: &server.Options{
		Host: bound.IP.String(), Port: bound.Port, NoSigs: true, Authorization: access.Token,
		JetStream: true, StoreDir: dir, DisableJetStreamBanner: true,
		// The streams bound themselves. The default here is a share of the free space, which would
		// refuse to load them just when the disk is nearly full.
		JetStreamMaxStore: 1 << 50, JetStreamMaxMemory: 64 << 20,
		// Left to the system, half a minute of a backlog is written out at once, and ports wait behind it to sync.
		SyncInterval: time.Second,
		// Room for the fates of some 20,000 fish in one reply.
		MaxPayload:  8 << 20,
		AuthTimeout: handshake.Seconds(), TLSTimeout: handshake.Seconds(),
	}}
	if access.Certificate != "" {
		b.options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{
			CertFile: access.Certificate, KeyFile: access.Key, CaFile: access.CA, Verify: access.CA != "",
			MinVersion: tls.VersionTLS12,
		})
		if err != nil {
			return nil, err
		}
	}
	// A broker that cannot start now, as on a full disk, is revived by the link.
	if err := b.revive(); err != nil {
		log.Error("the embedded broker did not start", "error", err)
	}
	return b, nil
}

// URL is where clients reach the broker.
func (b *Broker) URL() string {
	scheme := "nats://"
	if b.options.TLSConfig != nil {
		scheme = "tls://"
	}
	return scheme + net.JoinHostPort(b.options.Host, strconv.Itoa(b.options.Port))
}

// InProcessConn connects without the network. It first revives the broker if it must.
func (b *Broker) InProcessConn() (net.Conn, error) {
	if err := b.revive(); err != nil {
		return nil, err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.server.InProcessConn()
}

// revive starts the server, or starts it again: after a failed write JetStream stays off for good.
func (b *Broker) revive() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.server != nil && b.server.JetStreamEnabled() && b.server.Healthz(nil).Error == "" {
		return nil
	}
	b.stop()
	started, err := server.NewServer(b.options.Clone())
	if err != nil {
		return err
	}
	logger := brokerLog{b.log, make(chan string, 1)}
	started.SetLogger(logger, false, false)
	started.Start()
	for deadline := time.Now().Add(brokerStart); err == nil && !started.ReadyForConnections(100*time.Millisecond); {
		select {
		case cause := <-logger.fatal:
			err = errors.New(cause)
		default:
			if time.Now().After(deadline) {
				err = errors.New("the embedded broker is not ready")
			}
		}
	}
	if b.server = started; err != nil {
		b.stop()
	}
	return err
}

func (b *Broker) stop() {
	if b.server != nil {
		b.server.Shutdown()
		b.server.WaitForShutdown()
		b.server = nil
	}
}

// Close stops the broker.
func (b *Broker) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.stop()
}

// brokerLog passes on the server's warnings and errors, and catches the error that stops it starting.
type brokerLog struct {
	log   *slog.Logger
	fatal chan string
}

func (brokerLog) Noticef(string, ...any) {}
func (brokerLog) Debugf(string, ...any)  {}
func (brokerLog) Tracef(string, ...any)  {}

func (l brokerLog) Warnf(format string, v ...any) {
	l.log.Warn("embedded broker", "said", fmt.Sprintf(format, v...))
}

func (l brokerLog) Errorf(format string, v ...any) {
	l.log.Error("embedded broker", "said", fmt.Sprintf(format, v...))
}

func (l brokerLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Sprintf(format, v...):
	default:
	}
}
