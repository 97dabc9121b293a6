package study

import (
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/receiver"
)

func (l *loader) readDeployment(s *section) {
	s.require("name")
	d := Deployment{Receiver: s.text("name"), Station: s.text("station"), Zone: l.Zone, Line: s.line}
	faults := len(l.problems)
	d.From, d.To = s.time("from", l.Zone, false), s.time("to", l.Zone, true)
	timesRead := len(l.problems) == faults
	if station, ok := l.stations.find(d.Station); ok {
		d.Station = station
	} else if strings.EqualFold(d.Station, "none") {
		d.Station = ""
	} else if d.Station != "" {
		s.problemf("station", "station %s has no [[station]]%s", sheet.Quote(d.Station), suggest(d.Station, l.stations.names))
	}
	if zone, _ := s.zone("timezone"); zone != nil {
		d.Zone, d.OwnZone = zone, true
	}
	for _, text := range s.list("noise_code") {
		code, ok := parseCode(text)
		if !ok {
			s.problemf("noise_code", "noise_code %s is not a code", sheet.Quote(text))
		}
		d.NoiseCodes = append(d.NoiseCodes, code)
	}
	d.Port = s.port()
	if backwards(d.From, d.To) {
		s.problemf("to", "receiver %s: to is not after from", sheet.Quote(d.Receiver))
	}
	// A time that could not be read would pass for an open end, and be reported again as an overlap.
	if d.Receiver != "" && timesRead {
		l.Deployments = append(l.Deployments, d)
	}
}

func (s *section) port() Port {
	p := Port{Port: receiver.Port{
		Address:      s.text("port"),
		Baud:         s.whole("baud", 50, 4_000_000),
		DataBits:     s.whole("data_bits", 5, 8),
		StopBits:     orZero(s.number("stop_bits", 1, 2)),
		RTS:          s.flag("rts"),
		DTR:          s.flag("dtr"),
		Command:      s.rawText("command"),
		CommandEvery: s.interval("command_every"),
	}}
	p.Channels = s.channels()
	p.Columns = strings.Join(s.list("columns"), ",")
	var err error
	if p.Parity, err = parities.parse("parity", s.text("parity"), ""); err != nil {
		s.problemf("parity", "%v", err)
	}
	if p.StopBits != 0 && p.StopBits != 1 && p.StopBits != 1.5 && p.StopBits != 2 {
		s.problemf("stop_bits", "stop_bits must be 1, 1.5 or 2")
	}
	if p.CommandEvery > 0 && p.Command == "" {
		s.problemf("command_every", "command_every has no command to send")
	}
	if scheme, address, isURL := strings.Cut(p.Address, "://"); isURL {
		host, port, _ := net.SplitHostPort(address)
		if number, err := strconv.ParseUint(port, 10, 16); scheme != "tcp" || host == "" || number == 0 || err != nil {
			s.problemf("port", "port %s is neither a device nor tcp://HOST:PORT", sheet.Quote(p.Address))
		}
	}
	return p
}

// interval reads a duration such as "15m". A bare number counts seconds.
func (s *section) interval(key string) time.Duration {
	text := s.text(key)
	if text == "" {
		return 0
	}
	every, err := time.ParseDuration(text)
	if err != nil {
		every, err = time.ParseDuration(text + "s")
	}
	if err != nil || every <= 0 {
		s.problemf(key, `%s %s is not an interval such as "90s", "15m" or "6h"`, key, sheet.Quote(text))
		return 0
	}
	return every
}

func (s *section) channels() map[int]decode.Frequency {
	n := s.get("channels")
	if n == nil {
		return nil
	}
	if n.kind != unstable.Table {
		s.problemf("channels", "channels must give each channel's frequency, as { 1 = 149.320, 2 = 149.500 }")
		return nil
	}
	channels := map[int]decode.Frequency{}
	for _, entry := range n.children {
		channel, err := strconv.Atoi(entry.key)
		if _, twice := channels[channel]; err != nil || channel < 0 || twice {
			s.l.problems.Addf(configFile, entry.line, "channel %s is not a number, or is listed twice", sheet.Quote(entry.key))
		} else if channels[channel], err = parseFrequency(entry.text); err != nil {
			s.l.problems.Addf(configFile, entry.line, "channel %d: %v", channel, err)
		}
	}
	return channels
}

func (l *loader) checkDeployments() {
	for i, d := range l.Deployments {
		for _, earlier := range l.Deployments[:i] {
			if !spansOverlap(d.From, d.To, earlier.From, earlier.To) {
				continue
			}
			if d.Receiver == earlier.Receiver {
				l.problems.Addf(configFile, d.Line, "receiver %s is in two places at once: %s here, and %s on line %d; "+
					"end one with to before the other's from (a bare date in to includes that day)",
					sheet.Quote(d.Receiver), d.place(), earlier.place(), earlier.Line)
				break
			}
			if d.Port.Address != "" && d.Port.Address == earlier.Port.Address {
				l.problems.Addf(configFile, d.Line, "receivers %s and %s (line %d) are both on port %s at once",
					sheet.Quote(d.Receiver), sheet.Quote(earlier.Receiver), earlier.Line, sheet.Quote(d.Port.Address))
				break
			}
		}
	}
}

func (d Deployment) place() string {
	if d.Station == "" {
		return "mobile"
	}
	return "at " + sheet.Quote(d.Station)
}
