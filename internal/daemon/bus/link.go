package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/store"
)

// Role is a process's part in a study. Exactly one process publishes a study's detections and fates,
// which is what keeps them from being doubled or contradicted.
type Role string

// The roles.
const (
	Alone   Role = "alone"   // publishes what it holds
	Station Role = "station" // forwards its originals, and publishes only its health
	Hub     Role = "hub"     // takes in the stations' originals, and publishes what it holds
)

// Config says what a Link connects to and what it carries.
type Config struct {
	Study string
	Role  Role
	Store *store.Store
	Log   *slog.Logger

	// Broker, if set, is used in place of URL, which lists servers with commas between.
	Broker *Broker
	URL    string
	Access Access
	// Replicas and MaxBytes are set on the study's streams. Zero leaves a stream as it is.
	Replicas int
	MaxBytes int64

	// Name and Version are how a station introduces itself. Every is how long it gathers bytes before sending them.
	Name, Version string
	Every         time.Duration
	// Roster is where a hub notes its stations.
	Roster *fleet.Roster

	// Describe gives each row's message.
	Describe func([]store.Row) [][]byte
	// Answer gives the reply to a query, with a body of at most limit bytes.
	Answer func(ctx context.Context, query string, request []byte, limit int) (Reply, error)
	// Changed is told whenever the Condition's faults have changed. It must not block.
	Changed func()
}

// Condition is the state of a Link.
type Condition struct {
	Connected bool
	// Faults says what is wrong, by what it concerns.
	Faults map[string]string
	// Published counts the messages that the stream has taken since the Link was made.
	Published int64
}

// Link keeps a broker in step with the store.
type Link struct {
	Config
	names   names
	notices *noticeboard
	// toPublish and toForward say that the store has changed.
	toPublish, toForward signal
	// discovered holds the other servers of a cluster, as last told.
	discovered     []string
	requestTimeout time.Duration
	// lineage, and the number of the last manifest, outlast a station's connections.
	lineage  fleet.Lineage
	manifest int
	leaving  chan chan struct{}

	connected atomic.Bool
	published atomic.Int64
	mu        sync.Mutex
	faults    map[string]string
	alerts    []health.Alert
	// sent is what a station has forwarded. Only its forwarder writes to it.
	sent map[store.SourceID]extent
}

const (
	// patience is how long a broker may take over any one step, on a slow link or during an election.
	patience = time.Minute
	// A cluster that has no leader yet drops requests without a word, so they are at first given
	// up after hastyRequest. Each that times out doubles it, up to patience.
	hastyRequest = 2 * time.Second
	// handshake is how long a station's link may take over connecting.
	handshake = 20 * time.Second
	// A dead link is noticed after pingInterval times one more than missedPings.
	pingInterval, missedPings = 30 * time.Second, 2
	firstRetry, slowestRetry  = 100 * time.Millisecond, 4 * time.Second
	// steadySession is how long a connection must last for the retries to start afresh.
	steadySession = 30 * time.Second
)

// signal wakes a goroutine, however many times it is raised meanwhile.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// take reports whether the signal was raised, and lowers it.
func (s signal) take() bool {
	select {
	case <-s:
		return true
	default:
		return false
	}
}

// NewLink prepares a link. It fails only for what no waiting would mend, such as a missing key file.
func NewLink(c Config) (*Link, error) {
	l := &Link{
		Config: c, names: namesOf(c.Study), faults: map[string]string{}, sent: map[store.SourceID]extent{},
		requestTimeout: hastyRequest, toPublish: make(signal, 1), toForward: make(signal, 1), leaving: make(chan chan struct{}),
	}
	options := nats.GetDefaultOptions()
	for _, option := range l.credentials() {
		if err := option(&options); err != nil {
			return nil, err
		}
	}
	saved, err := load[map[store.SourceID]extent](c.Store, forwardedKey)
	if err != nil {
		return nil, err
	}
	maps.Copy(l.sent, saved)
	l.notices, err = loadNoticeboard(c.Store)
	return l, err
}

// Wake says that the store has changed. It never blocks.
func (l *Link) Wake() {
	l.toPublish.raise()
	l.toForward.raise()
}

// Condition returns the link's state.
func (l *Link) Condition() Condition {
	l.mu.Lock()
	defer l.mu.Unlock()
	return Condition{Connected: l.connected.Load(), Faults: maps.Clone(l.faults), Published: l.published.Load()}
}

// Backlog counts what the broker has yet to take: blocks of rows or, on a station, originals.
func (l *Link) Backlog() (n int) {
	if l.Role != Station {
		n, _ = l.Store.Backlog() // The publisher reports a store that cannot be read.
		return n
	}
	sources := l.Store.Sources()
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := range sources {
		if l.sent[sources[i].ID].lacks(extentOf(&sources[i].Origin)) {
			n++
		}
	}
	return n
}

// report records or, given nil, clears the fault of one concern.
func (l *Link) report(concern string, fault error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	before := l.faults[concern]
	if delete(l.faults, concern); fault != nil {
		l.faults[concern] = fault.Error()
	}
	if l.faults[concern] != before && l.Changed != nil {
		l.Changed()
	}
}

// established is called once a session has shown that it works.
func (l *Link) established() {
	if !l.connected.Swap(true) {
		l.Log.Info("NATS is connected", "stream", l.names.stream, "role", l.Role)
		l.report("connection", nil)
	}
}

// Run connects, and connects again after any failure, until ctx ends.
func (l *Link) Run(ctx context.Context) {
	for wait := firstRetry; ; wait = min(2*wait, slowestRetry) {
		began := time.Now()
		err := l.session(ctx)
		if l.connected.Swap(false) && time.Since(began) > steadySession {
			wait, l.requestTimeout = firstRetry, hastyRequest
		}
		if errors.Is(err, context.DeadlineExceeded) {
			l.requestTimeout = min(2*l.requestTimeout, patience)
		}
		if ctx.Err() != nil {
			return
		}
		l.report("connection", fmt.Errorf("NATS is not in step, and messages wait in the store: %w", err))
		if sleep(ctx, wait) != nil {
			return
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (l *Link) credentials() []nats.Option {
	options := []nats.Option{nats.Token(l.Access.Token)}
	if l.Broker != nil {
		return append(options, nats.InProcessServer(l.Broker))
	}
	if l.Access.Credentials != "" {
		options = append(options, nats.UserCredentials(l.Access.Credentials))
	}
	if l.Access.CA != "" {
		options = append(options, nats.RootCAs(l.Access.CA))
	}
	if l.Access.Certificate != "" {
		options = append(options, nats.ClientCert(l.Access.Certificate, l.Access.Key))
	}
	return options
}

// session is one connection. The client's own reconnection is off: it would resume
// publishing without first finding out what the broker kept.
func (l *Link) session(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	conn, err := l.connect(ctx, stop)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := checkVersion(conn.ConnectedServerVersion()); err != nil {
		return err
	}
	for _, server := range conn.DiscoveredServers() {
		if !slices.Contains(l.discovered, server) {
			l.discovered = append(l.discovered, server)
		}
	}
	err = l.work(ctx, conn, stop)
	if cause := context.Cause(ctx); cause != nil {
		return cause
	}
	return err
}

// oldestBroker is the major and minor version of the oldest nats-server that redd is tested with: Debian 12's.
var oldestBroker = []int{2, 9}

func checkVersion(version string) error {
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err == nil && slices.Compare([]int{major, minor}, oldestBroker) < 0 {
		return fmt.Errorf("the broker is nats-server %s, and redd needs %d.%d or later", version, oldestBroker[0], oldestBroker[1])
	}
	return nil
}

func (l *Link) connect(ctx context.Context, stop func(error)) (*nats.Conn, error) {
	pings := pingInterval
	if l.Every > 0 {
		pings = fleet.Beat(l.Every)
	}
	options := append(l.credentials(),
		nats.Name("redd "+string(l.Role)), nats.NoReconnect(), nats.Timeout(handshake),
		nats.PingInterval(pings), nats.MaxPingsOutstanding(missedPings),
		nats.SetCustomDialer(dialer{ctx}), nats.SkipHostLookup(),
		nats.ClosedHandler(func(conn *nats.Conn) { stop(cmp.Or(conn.LastError(), nats.ErrConnectionClosed)) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { stop(err) }),
	)
	conn, err := nats.Connect(l.URL, options...)
	if err != nil && l.Broker == nil && len(l.discovered) > 0 && !strings.Contains(l.URL, "@") {
		if other, failed := nats.Connect(strings.Join(l.discovered, ","), options...); failed == nil {
			return other, nil
		}
	}
	return conn, err
}

// dialer lets a shutdown interrupt a connection that hangs.
type dialer struct{ ctx context.Context }

func (d dialer) Dial(network, address string) (net.Conn, error) {
	// NATS has pings of its own, and TCP's, every 15 s, would cost a metered link more than its rows do.
	conn, err := (&net.Dialer{Timeout: handshake, KeepAlive: -1}).DialContext(d.ctx, network, address)
	if err == nil {
		context.AfterFunc(d.ctx, func() { _ = conn.Close() })
	}
	return conn, err
}

func (l *Link) work(ctx context.Context, conn *nats.Conn, stop func(error)) error {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(l.requestTimeout))
	if err != nil {
		return err
	}
	stream, err := l.ensure(ctx, js, l.studyStream())
	if err != nil {
		return err
	}
	var originals jetstream.Stream
	if l.Role == Alone {
		l.lookForHub(ctx, js)
	} else if originals, err = l.ensure(ctx, js, l.originalsStream()); err != nil {
		return err
	}
	if err := l.heedAdvisories(conn, stop); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	if l.Role == Station {
		group.Go(func() error { return l.forward(ctx, js) })
	} else if err := l.serveQueries(ctx, conn); err != nil {
		return err
	}
	if l.Role == Hub {
		group.Go(func() error { return l.collect(ctx, conn, originals) })
	}
	group.Go(func() error { return l.publish(ctx, js, stream) })
	return group.Wait()
}

// heedAdvisories ends the session when a stream is deleted or changes leader. Whatever was in flight
// then gets no answer, and this saves waiting for one.
func (l *Link) heedAdvisories(conn *nats.Conn, stop func(error)) error {
	for _, name := range []string{l.names.stream, l.names.originals} {
		for subject, event := range map[string]string{
			"STREAM.DELETED." + name:        "was deleted",
			"STREAM.LEADER_ELECTED." + name: "has a new leader",
		} {
			if _, err := conn.Subscribe("$JS.EVENT.ADVISORY."+subject, func(*nats.Msg) { stop(fmt.Errorf("the stream %s %s", name, event)) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// lookForHub catches a station that was started without being told that it is one.
func (l *Link) lookForHub(ctx context.Context, js jetstream.JetStream) {
	if l.Broker != nil {
		return
	}
	var fault error
	if _, err := js.Consumer(ctx, l.names.originals, hubConsumer); err == nil {
		fault = errors.New("this study has a hub, which gets nothing from this computer: start redd serve with --forward")
	}
	l.report("role", fault)
}
