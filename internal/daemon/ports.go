package daemon

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/receiver"
)

// ports keeps open the ports that the study names.
type ports struct {
	*daemon
	mu   sync.Mutex
	open map[string]*port // by address
}

// deploymentCheck is how soon the ports follow a deployment that starts or ends.
const deploymentCheck = time.Minute

// checkNames refuses a mistyped --ports, which would leave a receiver unread without a word.
func (p *ports) checkNames() error {
	for _, name := range p.Ports {
		if !slices.ContainsFunc(p.svc.Study().Deployments, func(d study.Deployment) bool { return d.Receiver == name && d.Port.Address != "" }) {
			return fmt.Errorf("--ports names %q, but study.toml has no [[receiver]] of that name with a port", name)
		}
	}
	return nil
}

func (p *ports) run(ctx context.Context) {
	var following atomic.Pointer[study.Study]
	edited := make(signal, 1)
	defer p.svc.Watch(func() {
		if p.svc.Study() != following.Load() {
			edited.raise()
		}
	})()
	if p.Role == bus.Hub && p.Ports == nil && len(chooseDeployments(p.svc.Study().Deployments, time.Now())) > 0 {
		p.Log.Info("the study's ports are left to the stations; --ports names any that are on this computer")
	}
	repeat(ctx, pace{slowest: deploymentCheck, share: 1}, edited, func() {
		following.Store(p.svc.Study())
		p.follow(ctx, slices.DeleteFunc(chooseDeployments(following.Load().Deployments, time.Now()), func(d study.Deployment) bool {
			return !slices.Contains(p.Ports, d.Receiver) && (p.Ports != nil || p.Role == bus.Hub)
		}))
	})
	p.follow(ctx, nil)
}

// chooseDeployments picks one deployment for each port: that in force or, failing that, the nearest in time.
// A port is read even out of season, since a station with no clock of its own can start up with any date.
func chooseDeployments(all []study.Deployment, now time.Time) (chosen []study.Deployment) {
	distance := func(d study.Deployment) time.Duration {
		switch {
		case health.Covers(d, now):
			return -1
		case now.Before(d.From):
			return d.From.Sub(now)
		}
		return now.Sub(d.To)
	}
	for _, d := range slices.SortedStableFunc(slices.Values(all), func(a, b study.Deployment) int { return cmp.Compare(distance(a), distance(b)) }) {
		taken := slices.ContainsFunc(chosen, func(c study.Deployment) bool {
			return c.Receiver == d.Receiver || c.Port.Address != "" && c.Port.Address == d.Port.Address
		})
		if !taken {
			chosen = append(chosen, d)
		}
	}
	return slices.DeleteFunc(chosen, func(d study.Deployment) bool { return d.Port.Address == "" })
}

// follow opens and closes ports until they are those wanted. One that has not changed is left alone.
func (p *ports) follow(ctx context.Context, wanted []study.Deployment) {
	var leaving []*port
	for _, open := range p.list() {
		if !slices.ContainsFunc(wanted, func(d study.Deployment) bool {
			return d.Receiver == open.receiver && reflect.DeepEqual(d.Port, open.settings)
		}) {
			open.stop()
			leaving = append(leaving, open)
		}
	}
	for _, open := range leaving {
		<-open.stopped
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, open := range leaving {
		delete(p.open, open.settings.Address)
	}
	for _, d := range wanted {
		if p.open[d.Port.Address] == nil {
			p.open[d.Port.Address] = p.start(ctx, d)
		}
		p.open[d.Port.Address].inSeason.Store(health.Covers(d, time.Now()))
	}
}

func (p *ports) start(ctx context.Context, d study.Deployment) *port {
	ctx, stop := context.WithCancel(ctx)
	open := &port{
		receiver: d.Receiver, settings: d.Port, store: p.svc.Store(), changed: p.healthStale, stop: stop, stopped: make(chan struct{}),
		log: p.Log.With("receiver", d.Receiver, "port", d.Port.Address), complaints: rate.Sometimes{First: 5, Interval: time.Minute},
	}
	p.observer.Listening(d.Receiver, time.Now())
	go func() {
		defer close(open.stopped)
		d.Port.Listen(ctx, open)
	}()
	return open
}

func (p *ports) list() []*port {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.SortedFunc(maps.Values(p.open), func(a, b *port) int { return strings.Compare(a.receiver, b.receiver) })
}

func (p *ports) describe() (described []service.Port) {
	for _, open := range p.list() {
		c := open.now()
		d := service.Port{
			Receiver: open.receiver, Port: open.settings.Address, Connected: c.Connected,
			Bytes: open.bytes.Load(), Rejected: open.rejected.Load(),
		}
		if fault := cmp.Or(c.Paused, c.Fault); fault != nil {
			d.Fault = fault.Error()
		}
		described = append(described, d)
	}
	return described
}

func (p *ports) alerts() (alerts []health.Alert) {
	for _, open := range p.list() {
		add := func(kind health.Kind, item, message string) {
			alerts = append(alerts, health.Alert{Kind: kind, Receiver: open.receiver, Item: item, Message: message})
		}
		c := open.now()
		if c.Fault != nil && open.inSeason.Load() {
			add(health.Port, "", c.Fault.Error())
		}
		if c.Paused != nil {
			add(health.Paused, "", pausedMessage(c.Paused, "the port's bytes are held in memory, so do not restart"))
		}
		if open.unread.garbled(time.Now()) {
			add(health.Port, "garbled", "bytes arrive but no record can be read from them: check the line settings, channels and columns; the bytes are kept")
		}
	}
	return alerts
}

// port is the receiver.Sink of one port.
type port struct {
	receiver string
	settings study.Port
	store    *store.Store
	log      *slog.Logger
	changed  signal
	stop     func()
	stopped  chan struct{}

	inSeason        atomic.Bool
	condition       atomic.Pointer[receiver.Condition]
	bytes, rejected atomic.Int64
	unread          unread
	// writing is when the write under way began, or nil.
	writing atomic.Pointer[time.Time]
	// complaints keeps a wrong baud rate from filling the log.
	complaints rate.Sometimes
}

func (p *port) now() receiver.Condition {
	return *cmp.Or(p.condition.Load(), &receiver.Condition{})
}

func (p *port) Report(c receiver.Condition) {
	if c.Connected && !p.now().Connected {
		p.log.Info("port is open")
	}
	if c.Lost > 0 {
		p.log.Error("bytes that could not be stored are lost: download the receiver to get them back", "bytes", c.Lost, "error", c.Paused)
	}
	p.condition.Store(&c)
	p.changed.raise()
}

func (p *port) Begin() (io.WriteCloser, error) {
	return &session{port: p, stream: p.store.OpenStream(store.StreamInfo{
		Receiver: p.receiver, Port: p.settings.Address, Channels: p.settings.Channels, Columns: p.settings.Columns,
		OnProblem: func(problem decode.Problem) {
			if problem.Rejected {
				p.rejected.Add(1)
			}
			p.complaints.Do(func() { p.log.Warn("a line could not be read", "line", problem.Line, "cause", problem.Cause) })
		},
	})}, nil
}

// session is one connection's bytes on their way to the store.
type session struct {
	*port
	stream *store.Stream
	// records is the stream's count after the last write.
	records int
}

func (s *session) Write(p []byte) (int, error) {
	s.writing.Store(new(time.Now()))
	defer s.writing.Store(nil)
	rejected := s.rejected.Load()
	n, err := s.stream.Write(p)
	s.bytes.Add(int64(n))
	now, records := time.Now(), s.stream.Records()
	was := s.unread.garbled(now)
	if records > 0 && records != s.records { // A new session counts afresh.
		s.unread.reset()
	} else {
		s.unread.add(p[:n], s.rejected.Load()-rejected, now)
	}
	if s.records = records; s.unread.garbled(now) != was {
		s.changed.raise()
	}
	return n, err
}

func (s *session) Close() error {
	err := s.stream.Close()
	if err != nil {
		s.log.Warn("the session's rows are stored, but it will be closed only at the next start", "error", err)
	}
	return err
}
