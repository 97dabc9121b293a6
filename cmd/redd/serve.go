package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/redd-telemetry/redd/internal/daemon"
	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/web"
	"github.com/redd-telemetry/redd/internal/web/access"
)

type serveCmd struct {
	HTTP      string   `name:"http" default:"127.0.0.1:8750" env:"REDD_HTTP" placeholder:"ADDR" help:"Where to serve the web pages, /healthz and /metrics; by default ${default}."`
	HTTPToken string   `name:"http-token" env:"REDD_HTTP_TOKEN" placeholder:"TOKEN" help:"The secret that visitors must give. An address other than loopback needs one."`
	ReadToken string   `name:"http-read-token" env:"REDD_HTTP_READ_TOKEN" placeholder:"TOKEN" help:"A second secret, for visitors who may look and change nothing."`
	HTTPCert  string   `name:"http-cert" env:"REDD_HTTP_CERT" placeholder:"FILE" help:"Serve HTTPS with this PEM certificate."`
	HTTPKey   string   `name:"http-key" env:"REDD_HTTP_KEY" placeholder:"FILE" help:"That certificate's key, if it is in a file of its own."`
	Open      bool     `help:"Show the pages in a browser."`
	HTTPHosts []string `name:"http-host" env:"REDD_HTTP_HOST" placeholder:"NAME" help:"Further names that the web pages answer to, such as a proxy's."`
	UploadMB  uint32   `name:"http-upload-mb" env:"REDD_HTTP_UPLOAD_MB" placeholder:"MB" help:"The largest upload; by default 512."`
	Ports     []string `env:"REDD_PORTS" placeholder:"RECEIVER" help:"Read only these receivers' ports; by default all of them or, on a hub, none."`
	Log       string   `enum:"text,json" default:"text" env:"REDD_LOG" help:"Write the log as text or json."`

	Forward bool `xor:"role" env:"REDD_FORWARD" group:"NATS" help:"Be a station: send the originals to the study's hub, which publishes the results."`
	Hub     bool `xor:"role" env:"REDD_HUB" group:"NATS" help:"Be the hub: take in what the stations forward."`

	ForwardEvery time.Duration `env:"REDD_FORWARD_EVERY" group:"NATS" placeholder:"DURATION" help:"On a metered link, send in batches this far apart, such as 5m; by default each row goes at once."`
	StationName  string        `env:"REDD_STATION_NAME" group:"NATS" placeholder:"NAME" help:"What the hub calls this station; by default HOST/FOLDER."`

	NATS     string `name:"nats" env:"REDD_NATS" group:"NATS" placeholder:"URL" help:"Use these servers, with commas between, in place of the embedded broker."`
	Listen   string `name:"nats-listen" default:"127.0.0.1:4222" env:"REDD_NATS_LISTEN" group:"NATS" placeholder:"ADDR" help:"Where the embedded broker listens; by default ${default}."`
	Token    string `name:"nats-token" env:"REDD_NATS_TOKEN" group:"NATS" placeholder:"TOKEN" help:"The token to give a server, or that the embedded broker demands."`
	Creds    string `name:"nats-creds" env:"REDD_NATS_CREDS" group:"NATS" placeholder:"FILE" help:"A NATS credentials file to give a server."`
	CA       string `name:"nats-ca" env:"REDD_NATS_CA" group:"NATS" placeholder:"FILE" help:"The authority that signed the server's certificate or, for the embedded broker, its clients'."`
	Cert     string `name:"nats-cert" env:"REDD_NATS_CERT" group:"NATS" placeholder:"FILE" help:"This computer's TLS certificate."`
	Key      string `name:"nats-key" env:"REDD_NATS_KEY" group:"NATS" placeholder:"FILE" help:"That certificate's key."`
	Replicas int    `name:"nats-replicas" env:"REDD_NATS_REPLICAS" group:"NATS" placeholder:"N" help:"Copies of the study's streams to keep in a cluster."`
	MaxMB    int32  `name:"nats-max-mb" env:"REDD_NATS_MAX_MB" group:"NATS" placeholder:"MB" help:"Disk that the study's streams may take; by default 1024 in the embedded broker."`
}

func (serveCmd) Help() string {
	return `Reads the ports in study.toml and the files put in drop/, and publishes detections, fates and alerts on NATS, until it is stopped. Every other command works meanwhile. In an empty folder, its pages set up a study. A port of 0 means any free one; the log gives the addresses.

Example:

    redd serve
    REDD_NATS_TOKEN=secret redd serve --hub --nats-listen 0.0.0.0:4222
    REDD_NATS_TOKEN=secret redd serve --forward --nats nats://hub.example.org`
}

func (cmd *serveCmd) Run(c *call) error {
	options, tokens := cmd.options(c), access.Tokens{Write: cmd.HTTPToken, Read: cmd.ReadToken}
	if err := cmp.Or(tokens.Check(), options.Check()); err != nil {
		return usageError{err}
	}
	// A service manager waits to hear that the daemon is ready, and nobody is there to fill in a form.
	unmade := awaitsStudy(c.dir) && os.Getenv("NOTIFY_SOCKET") == ""
	if !unmade {
		if _, err := c.owning(); errors.Is(err, errServing) && cmd.Open {
			return cmd.showRunning()
		} else if err != nil {
			return err
		}
	}
	listener, err := daemon.Listen(options)
	if err != nil {
		return err
	}
	defer listener.Close()
	if cmd.Open {
		c.say("The pages are at " + listener.URL() + ". Keep this window open while you use them.")
		if err := openBrowser(listener.URL()); err != nil {
			c.warn("no browser could be started: " + err.Error())
		}
	}
	pages := web.Options{
		Gate: access.New(tokens, service.DataDir(c.dir)), Hosts: append(cmd.HTTPHosts, cmd.HTTP),
		MaxUpload: int64(cmd.UploadMB) << 20, Version: currentVersion(), Log: options.Log,
	}
	if unmade {
		options.Log.Info("there is no study here yet: open this address in a browser to make one", "http", listener.URL())
		welcoming, made := context.WithCancel(c.ctx)
		defer made()
		if listener.Serve(welcoming, web.Welcome(c.dir, pages, made), options.Log); c.ctx.Err() != nil {
			return nil
		}
	}
	svc, err := c.owning()
	if err != nil {
		return err
	}
	options.Commands, options.Web, options.Guard = runInDaemon(svc), web.New(svc, pages), pages.Gate.Guard
	return daemon.Run(c.ctx, svc, listener, options)
}

// showRunning opens the pages of the daemon that already has the study, as a second double click should.
func (cmd *serveCmd) showRunning() error {
	if cmd.HTTPCert != "" {
		return openBrowser("https://" + cmd.HTTP)
	}
	return openBrowser("http://" + cmd.HTTP)
}

func (cmd *serveCmd) options(c *call) daemon.Options {
	o := daemon.Options{
		Log:  slog.New(slog.NewTextHandler(c.host.Stderr(), nil)),
		HTTP: cmd.HTTP, HTTPToken: cmd.HTTPToken, HTTPCert: cmd.HTTPCert, HTTPKey: cmd.HTTPKey,
		Role: bus.Alone, NATS: cmd.NATS, NATSListen: cmd.Listen, Replicas: cmd.Replicas, MaxBytes: int64(cmd.MaxMB) << 20,
		ForwardEvery: cmd.ForwardEvery, StationName: cmd.StationName, Version: currentVersion(),
		Access: bus.Access{Token: cmd.Token, Credentials: cmd.Creds, CA: cmd.CA, Certificate: cmd.Cert, Key: cmd.Key},
	}
	if len(cmd.Ports) > 0 {
		o.Ports = cmd.Ports
	}
	if cmd.Log == "json" {
		o.Log = slog.New(slog.NewJSONHandler(c.host.Stderr(), nil))
	}
	if cmd.Forward {
		o.Role = bus.Station
	} else if cmd.Hub {
		o.Role = bus.Hub
	}
	return o
}
