// Package daemon is `redd serve`: it feeds a study from its ports and drop folder, keeps NATS in step
// with it, and answers over HTTP and the control socket.
//
// Each job has a goroutine of its own that outlasts its faults, and reports them as health alerts.
// Once Run has started them, nothing but its context stops it.
package daemon

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/daemon/control"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/store"
)

// Options say how to serve a study.
type Options struct {
	Log *slog.Logger
	// Commands runs the command lines that reach the control socket.
	Commands control.Runner

	// HTTP is the address to listen on, which must be loopback unless there is an HTTPToken.
	HTTP, HTTPToken string
	// HTTPCert, if set, names the file of a certificate to serve HTTPS with. HTTPKey is needed if that lacks its key.
	HTTPCert, HTTPKey string
	// Guard keeps /metrics from those who may not read it.
	Guard func(http.Handler) http.Handler
	// Web, if set, serves every path but /healthz and /metrics. It makes its own checks of who is asking.
	Web http.Handler

	Role bus.Role
	// NATS lists external servers. Where it is empty, an embedded broker listens on NATSListen.
	NATS, NATSListen string
	Access           bus.Access
	Replicas         int
	MaxBytes         int64

	// ForwardEvery is how long a station gathers bytes before sending them. StationName and Version are for its hub to show.
	ForwardEvery         time.Duration
	StationName, Version string

	// Ports names the receivers whose ports are on this computer. Nil means all of them or, on a hub, none.
	Ports []string
}

type daemon struct {
	Options
	svc      *service.Service
	link     *bus.Link
	ports    *ports
	observer health.Observer
	retries  chan string
	// running holds the parts of the description that never change.
	running service.Running

	// fatesStale and healthStale wake the loops that announce those.
	fatesStale, healthStale signal

	mu     sync.Mutex
	faults map[fault]string
}

// fault names something that can be wrong with the daemon itself.
type fault struct {
	kind health.Kind
	item string
}

// signal wakes a goroutine, however many times it is raised meanwhile.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// embeddedMaxBytes is the embedded broker's share of the disk unless told otherwise: some two million messages.
const embeddedMaxBytes = 1 << 30

const spareThreads = 2

// Run serves the study until ctx ends. It returns an error only if it could not start.
func Run(ctx context.Context, svc *service.Service, web *Listener, o Options) error {
	// With a thread to spare, a port that wakes from a sync is not kept waiting by Go for 10 ms behind an analysis.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + spareThreads))
	d := &daemon{
		Options: o, svc: svc, retries: make(chan string), faults: map[fault]string{},
		fatesStale: make(signal, 1), healthStale: make(signal, 1),
		running: service.Running{Role: string(o.Role), Since: time.Now().Truncate(time.Second)},
	}
	d.ports = &ports{daemon: d, open: map[string]*port{}}
	if err := d.ports.checkNames(); err != nil {
		return err
	}
	d.running.HTTP = web.URL()
	closeBroker, err := d.prepareLink()
	if err != nil {
		return err
	}
	defer closeBroker()
	socket, err := control.Listen(svc.Store().Dir())
	if err != nil {
		return err
	}
	svc.Attach(d)
	svc.Store().Watch(func(changes []store.Change) {
		d.link.Wake()
		d.observer.Observe(changes, time.Now())
	})
	defer svc.Watch(func() { d.fatesStale.raise(); d.healthStale.raise() })()

	// The link outlasts the ports, so that a station can send their last bytes.
	linked, unlink := context.WithCancel(context.WithoutCancel(ctx))
	var jobs, link sync.WaitGroup
	link.Go(func() { d.link.Run(linked) })
	for _, job := range []func(context.Context){
		d.ports.run, d.watchDrop, d.watchStudy, d.scrub, d.announceFates, d.announceHealth, returnMemory,
		func(ctx context.Context) { socket.Serve(ctx, o.Commands) },
		func(ctx context.Context) { web.Serve(ctx, d.routes(), d.Log) },
	} {
		jobs.Go(func() { job(ctx) })
	}
	d.Log.Info("serving", "study", svc.Study().Name, "role", o.Role, "http", d.running.HTTP, "nats", d.running.NATS)
	d.supervise(ctx)
	d.Log.Info("stopping")
	jobs.Wait()
	d.link.Leave()
	unlink()
	link.Wait()
	return nil
}

func (d *daemon) prepareLink() (closeBroker func(), err error) {
	config := bus.Config{
		Study: d.svc.Study().Name, Role: d.Role, Store: d.svc.Store(), Log: d.Log,
		URL: d.NATS, Access: d.Access, Replicas: d.Replicas, MaxBytes: d.MaxBytes,
		Name: cmp.Or(d.StationName, defaultName(d.svc.Study().Dir)), Version: d.Version, Every: d.ForwardEvery, Roster: d.svc.Roster(),
		Describe: d.describe, Answer: d.answer, Changed: d.healthStale.raise,
	}
	closeBroker, d.running.NATS = func() {}, withoutSecrets(d.NATS)
	if d.NATS == "" {
		config.Broker, err = bus.StartBroker(d.NATSListen, filepath.Join(d.svc.Store().Dir(), "nats"), d.Access, d.Log)
		if err != nil {
			return nil, fmt.Errorf("the embedded broker: %w; --nats-listen chooses another address, and --nats uses a broker that is already running", err)
		}
		closeBroker, d.running.NATS, config.MaxBytes = config.Broker.Close, config.Broker.URL(), cmp.Or(d.MaxBytes, embeddedMaxBytes)
	}
	if d.link, err = bus.NewLink(config); err != nil {
		closeBroker()
	}
	return closeBroker, err
}

func defaultName(studyDir string) string {
	host, _ := os.Hostname() // It is only a label.
	dir, _ := filepath.Abs(studyDir)
	return host + "/" + filepath.Base(dir)
}

// report records or, given nil, clears a fault of the daemon's own.
func (d *daemon) report(kind health.Kind, item string, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	key := fault{kind, item}
	before := d.faults[key]
	if delete(d.faults, key); err != nil {
		d.faults[key] = err.Error()
	}
	if d.faults[key] != before {
		d.healthStale.raise()
	}
}

// Alerts implements service.Daemon.
func (d *daemon) Alerts() []health.Alert {
	alerts := d.ports.alerts()
	for item, message := range d.link.Condition().Faults {
		alerts = append(alerts, health.Alert{Kind: health.NATS, Item: item, Message: message})
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for key, message := range d.faults {
		alerts = append(alerts, health.Alert{Kind: key.kind, Item: key.item, Message: message})
	}
	return alerts
}

// Running implements service.Daemon.
func (d *daemon) Running() service.Running {
	running := d.running
	running.Since = running.Since.In(d.svc.Study().Zone)
	running.NATSConnected, running.Backlog, running.Ports = d.link.Condition().Connected, d.link.Backlog(), d.ports.describe()
	running.Undelivered = d.link.Undelivered()
	return running
}

// Observer implements service.Daemon.
func (d *daemon) Observer() *health.Observer { return &d.observer }

// repeat does work after a first delay, then whenever stale is raised or slowest has passed.
// After each time it rests for long enough to keep the work to one part in share of a core.
func repeat(ctx context.Context, p pace, stale signal, work func()) {
	for rest := p.first; ; {
		select {
		case <-time.After(rest):
		case <-ctx.Done():
			return
		}
		began := time.Now()
		work()
		ended := time.Now()
		earliest := ended.Add(max(p.fastest, ended.Sub(began)*(p.share-1)))
		select {
		case <-stale:
		case <-time.After(p.slowest):
		case <-ctx.Done():
			return
		}
		rest = time.Until(earliest)
	}
}

// pace is how often repeat does its work.
type pace struct {
	first, fastest, slowest time.Duration
	share                   time.Duration
}
