package study

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/paulmach/orb"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/charset"
)

const (
	// maxRiverKm is longer than any river, so a larger value is in metres.
	maxRiverKm   = 10_000
	hoursPerYear = 366 * 24
	// maxCodeTolerance is more than any receiver is off by.
	maxCodeTolerance = 10
)

func (l *loader) readConfig() {
	// The tables can still be checked where study.toml cannot be read.
	l.Name, l.Zone, l.TargetCV = filepath.Base(l.Dir), time.UTC, math.NaN()
	l.stations.unreadable = true
	name, data := l.read(maxConfigBytes, configFile)
	if name == "" {
		return
	}
	text, err := charset.Decode(data)
	if err != nil {
		l.problems.Addf(configFile, 0, "%v", err)
		return
	}
	l.warnings = append(l.warnings, sheet.CodePageWarning(configFile, data)...)
	root, problem := parseTOML(configFile, text)
	if problem != nil {
		l.problems = append(l.problems, *problem)
		return
	}
	l.stations.unreadable = false
	top := &section{node: root, l: l, title: "the top level"}
	if name := top.text("name"); name != "" {
		l.Name = name
	}
	if zone, stated := top.zone("timezone"); zone != nil {
		l.Zone = zone
	} else if !stated {
		top.problemf("timezone", `no timezone: add a line such as timezone = "America/Vancouver" at the top`)
	}
	l.readMovement(top)
	top.tables("tags", "[tags]", l.readTagDefaults)
	top.tables("station", "[[station]]", l.readStation)
	top.tables("receiver", "[[receiver]]", l.readDeployment)
	top.tables("clock", "[[clock]]", l.readClock)
	top.tables("river", "[river]", l.readMouth)
	top.tables("estimate", "[estimate]", l.readEstimate)
	top.tables("alerts", "[alerts]", l.readAlerts)
	top.tables("sheets", "[sheets]", l.readSheets)
	top.tables("set_aside", "[[set_aside]]", l.readSetAside)
	top.tables("dismiss", "[[dismiss]]", l.readDismissal)
	top.close()
	l.checkLayout()
	l.checkDeployments()
	l.checkClocks()
}

// zone is nil where the key is absent or has a problem.
func (s *section) zone(key string) (zone *time.Location, stated bool) {
	text := s.text(key)
	if text == "" {
		return nil, false
	}
	zone, err := ParseZone(text)
	if err != nil {
		s.problemf(key, "%v", err)
	}
	return zone, true
}

func (l *loader) readTagDefaults(s *section) {
	l.Tagging.Burst = duration(s.number("burst_seconds", minBurstSeconds, maxBurstSeconds), time.Second)
	l.Tagging.Motionless = duration(s.number("motionless_hours", 0, hoursPerYear), time.Hour)
	l.readSchedule(s)
	if s.get("code_tolerance") != nil {
		l.CodeTolerance = new(s.whole("code_tolerance", 0, maxCodeTolerance))
	}
	var err error
	if l.Tagging.DeadSignal, err = ParseDeadSignal(s.text("dead_signal")); err == nil {
		err = l.Tagging.check()
	}
	if err != nil {
		s.problemf("dead_signal", "%v", err)
	}
	for _, text := range s.list("test_tags") {
		if tag, err := ParseTag(text); err != nil {
			s.problemf("test_tags", "test_tags: %v", err)
		} else {
			l.TestTags = append(l.TestTags, tag)
		}
	}
}

func (l *loader) readStation(s *section) {
	s.require("name")
	station := Station{
		Name:     s.text("name"),
		Area:     s.text("area"),
		RiverKm:  s.number("river_km", -maxRiverKm, maxRiverKm),
		Site:     s.site(),
		Antennas: s.antennas(),
		Below:    s.text("below"),
		Line:     s.line,
	}
	var err error
	if station.Role, err = stationRoles.parse("role", s.text("role"), Inside); err != nil {
		s.problemf("role", "%v", err)
	}
	if station.Name != "" && !l.stations.add(station.Name) {
		s.problemf("name", "station %s is listed twice", sheet.Quote(station.Name))
	}
	l.Stations = append(l.Stations, station)
}

func (s *section) site() *orb.Point {
	return s.l.site(configFile, s.lineOf("latitude"), s.text("latitude"), s.text("longitude"))
}

func (s *section) antennas() []Antenna {
	n := s.get("antennas")
	if n == nil {
		return nil
	}
	if n.kind != unstable.Table || slices.ContainsFunc(n.children, func(c *node) bool { return c.kind != unstable.String }) {
		s.problemf("antennas", `antennas must say which way each faces, as { "1" = "downstream", "2" = "upstream" }`)
		return nil
	}
	var antennas []Antenna
	for _, entry := range n.children {
		faces := strings.TrimSpace(entry.text)
		if direction, err := directions.parse("", faces, ""); err == nil {
			faces = direction
		} else if hint := suggest(faces, directions.names()); hint != "" {
			s.l.warn(finding.New(antennaDirection, "antenna %s faces %s, which gives no direction%s", sheet.Quote(entry.key), sheet.Quote(faces), hint).At(configFile, entry.line))
		}
		antennas = append(antennas, Antenna{Name: entry.key, Faces: faces})
	}
	return antennas
}

func (l *loader) readMouth(s *section) {
	s.tables("mouth", "mouth = { latitude = 50.06, longitude = -127.1 }", func(mouth *section) {
		mouth.title = "mouth"
		l.Mouth = mouth.site()
	})
}

func (l *loader) readAlerts(s *section) {
	l.Alerts = Alerts{
		Silence:    duration(s.number("silence_hours", 0, hoursPerYear), time.Hour),
		LowVolts:   orZero(s.number("low_volts", 0, 100)),
		ClockDrift: duration(s.number("clock_drift_seconds", 0, hoursPerYear*3600), time.Second),
		MinFreeMB:  s.whole("min_free_mb", 0, math.MaxInt32),
	}
}
