package main

import (
	"log/slog"

	"github.com/redd-telemetry/redd/internal/daemon"
	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/web"
)

type serveCmd struct {
	HTTP      string   `name:"http" default:"127.0.0.1:8750" env:"REDD_HTTP" placeholder:"ADDR" help:"Where to serve the web pages, /healthz and /metrics; by default ${default}."`
	HTTPToken string   `name:"http-token" env:"REDD_HTTP_TOKEN" placeholder:"TOKEN" help:"The secret that visitors must give. An address other than loopback needs one."`
	HTTPHosts []string `name:"http-host" env:"REDD_HTTP_HOST" placeholder:"NAME" help:"Further names that the web pages answer to, such as a proxy's."`
	UploadMB  uint32   `name:"http-upload-mb" env:"REDD_HTTP_UPLOAD_MB" placeholder:"MB" help:"The largest upload; by default 512."`
	Ports     []string `env:"REDD_PORTS" placeholder:"RECEIVER" help:"Read only these receivers' ports; by default all of them or, on a hub, none."`
	Log       string   `enum:"text,json" default:"text" env:"REDD_LOG" help:"Write the log as text or json."`

	Forward bool `xor:"role" env:"REDD_FORWARD" group:"NATS" help:"Be a station: send the originals to the study's hub, which publishes the results."`
	Hub     bool `xor:"role" env:"REDD_HUB" group:"NATS" help:"Be the hub: take in what the stations forward."`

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
	return `Reads the ports in study.toml and the files put in drop/, and publishes detections, fates and alerts on NATS, until it is stopped. Every other command works meanwhile. A port of 0 means any free one; the log gives the addresses.

Example:

    redd serve
    REDD_NATS_TOKEN=secret redd serve --hub --nats-listen 0.0.0.0:4222
    REDD_NATS_TOKEN=secret redd serve --forward --nats nats://hub.example.org`
}

func (cmd *serveCmd) Run(c *call) error {
	options := cmd.options(c)
	if err := options.Check(); err != nil {
		return usageError{err}
	}
	svc, err := c.owning()
	if err != nil {
		return err
	}
	options.Commands = runInDaemon(svc)
	options.Web = web.New(svc, web.Options{
		Token: cmd.HTTPToken, Hosts: append(cmd.HTTPHosts, cmd.HTTP), MaxUpload: int64(cmd.UploadMB) << 20, Version: currentVersion(), Log: options.Log,
	})
	return daemon.Run(c.ctx, svc, options)
}

func (cmd *serveCmd) options(c *call) daemon.Options {
	o := daemon.Options{
		Log:  slog.New(slog.NewTextHandler(c.host.Stderr(), nil)),
		HTTP: cmd.HTTP, HTTPToken: cmd.HTTPToken,
		Role: bus.Alone, NATS: cmd.NATS, NATSListen: cmd.Listen, Replicas: cmd.Replicas, MaxBytes: int64(cmd.MaxMB) << 20,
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
