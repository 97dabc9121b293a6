// Package study reads and checks a study folder.
//
// Throughout, an unknown number is NaN, an unknown or open-ended time is the zero time,
// times are in the study's zone, and a span includes its start but not its end.
package study

import (
	"time"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/receiver"
)

// Study is a checked study folder. It is not changed once loaded.
type Study struct {
	Dir  string
	Name string
	Zone *time.Location
	// ZoneRules names the release of the tz database that named zones follow, and where it comes from.
	ZoneRules string

	Direction Direction
	// MaxKmPerDay is the fastest that the fish can swim; 0 if not stated.
	MaxKmPerDay float64

	// CodeTolerance is how far off a receiver that measures codes may read one; nil if not stated.
	CodeTolerance *int
	// Tagging holds the defaults of [tags].
	Tagging  Tagging
	TestTags []decode.Tag

	Fish        []Fish
	Plain       []PlainMark
	Stations    []Station
	Deployments []Deployment
	Clocks      []ClockEntry
	Surveys     []Survey
	Sightings   []Sighting
	Captures    []Capture
	Overrides   []Override
	MethodTables

	// LengthUnit is that of the lengths of tags and captures alike, where the tags state one.
	LengthUnit string

	River []orb.LineString
	Mouth *orb.Point

	// Sample names the rows of captures.csv that estimates use by default.
	Sample   string
	TargetCV float64
	Estimate Choice

	Alerts     Alerts
	Dismissals []Dismissal

	Inputs   []Input
	Sheets   []Sheet
	SetAside []SetAside
	// Findings are the doubts about the files, in order of file and line. Each of the MethodTables keeps its own.
	Findings []finding.Finding

	// batches are the names that stand for several plain marks.
	batches map[string]bool
	// dates caches Dates, which every Receiver needs.
	dates *[2]time.Time
}

// Alerts holds the daemon's thresholds. Zero means the default.
type Alerts struct {
	Silence    time.Duration
	LowVolts   float64
	ClockDrift time.Duration
	MinFreeMB  int
}

// Input is a file that the study was read from.
type Input struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

// Tagging describes how a batch of tags behaves.
type Tagging struct {
	// Burst is the interval between live bursts; 0 if not stated.
	Burst      time.Duration
	DeadSignal DeadSignal
	// Motionless is how long a tag lies still before it sends its dead signal; 0 if not stated.
	Motionless time.Duration
	// A tag starts Delay after its release, and its battery lasts for Life from then; 0 if not stated.
	Delay, Life time.Duration
	// On and Off are its duty cycle. Off is 0 for a tag that never pauses.
	On, Off time.Duration
}

// DeadSignalKind is the way in which a motionless tag says so.
type DeadSignalKind int

// The forms of dead_signal.
const (
	NoDeadSignal DeadSignalKind = iota
	CodeOffset                  // code+N
	FixedCode                   // code=N
	SlowBurst                   // burst=SECONDS
	Sensor                      // sensor
)

// DeadSignal is a parsed dead_signal.
type DeadSignal struct {
	Kind DeadSignalKind
	// Code is N of code+N or code=N.
	Code  int32
	Burst time.Duration
}

// Covariate is a table cell that redd keeps under its column's name.
type Covariate struct {
	Name, Value string
}

// Covariates are a row's sex, length, age and extra columns, with lower-case names. Empty cells are left out.
type Covariates []Covariate

// Get returns the named column's value, or "".
func (c Covariates) Get(name string) string {
	for _, covariate := range c {
		if covariate.Name == name {
			return covariate.Value
		}
	}
	return ""
}

// Fish is a tag over a span of time.
type Fish struct {
	Name     string
	Tag      decode.Tag
	Released time.Time
	// Ended is the ended column or, failing that, the next release of the same tag.
	Ended time.Time
	// Reused is set where the tag was later put in another fish.
	Reused bool
	// Site and ReleaseKm are where it was released; either may be nil.
	Site       *orb.Point
	ReleaseKm  *float64
	Tagging    Tagging
	Covariates Covariates
	// DateOnly is set where the table gave the day of release and no time of day.
	DateOnly bool
	// Line is the row's place in the table.
	Line int
}

// Role is where a station or survey lies in relation to the study area.
type Role string

// The roles.
const (
	Entry    Role = "entry"
	Inside   Role = "inside"
	Boundary Role = "boundary"
	Outside  Role = "outside"
)

// Station is a fixed listening site.
type Station struct {
	Name    string
	Role    Role
	Area    string
	RiverKm float64
	Site    *orb.Point
	// Antennas lists those whose direction is known.
	Antennas []Antenna
	// Below names the next station downstream; it may be empty.
	Below string
	// Line is the entry's place in study.toml.
	Line int
}

// Antenna is a station's antenna and the way it faces.
type Antenna struct {
	Name string
	// Faces is "upstream", "downstream" or the crew's own label. See [Study.AntennaStation].
	Faces string
}

// Deployment is a receiver at one place over a span of time.
type Deployment struct {
	Receiver string
	// Station is empty for a mobile receiver.
	Station  string
	From, To time.Time
	// Zone is the one that the receiver's clock keeps. It is never nil.
	Zone *time.Location
	// OwnZone is set where the entry states its timezone, and Zone is not merely the study's.
	OwnZone bool
	// NoiseCodes are codes that this receiver logs for a signal that it could not decode.
	NoiseCodes []int32
	Port       Port
	// Line is the entry's place in study.toml.
	Line int
}

// Port says how to reach a receiver that streams, and how to read it. Its Address is empty for any other.
type Port struct {
	receiver.Port
	// Channels stands in for the scan table of a stream that sends none.
	Channels map[int]decode.Frequency
	// Columns stands in for the header of a stream that sends none.
	Columns string
}

// ClockEntry says what a receiver's clock read at a known instant.
type ClockEntry struct {
	Receiver string
	Reads    decode.Clock
	Actual   time.Time
	// From and To bound the readings that the entry corrects; an open end is the least or greatest Clock.
	From, To decode.Clock
	Line     int
}

// Survey is a mobile tracking trip.
type Survey struct {
	Name       string
	Start, End time.Time
	Kind       string
	Role       Role
	// Area is where a fish found with no position is taken to be; it may be empty.
	Area string
	Line int
}

// Sighting is a field note of a tag. It is always trusted.
type Sighting struct {
	Time            time.Time
	Tag             decode.Tag
	Station, Survey string
	Dead            bool
	Site            *orb.Point
	RiverKm         float64
	// DateOnly is set where the table gave a day and no time of day.
	DateOnly bool
	// Line is the row's place in the table.
	Line int
}

// Outcome is what became of a caught fish.
type Outcome string

// The outcomes.
const (
	Released Outcome = "released"
	Removed  Outcome = "removed"
	Carcass  Outcome = "carcass"
)

// Capture is a row of captures.csv: Count fish examined for marks.
type Capture struct {
	Sample string
	Marked bool
	Time   time.Time
	// DateOnly is set where the table gave a day and no time of day.
	DateOnly bool
	Fish     string
	Outcome  Outcome
	// Harvested is set where the table says that a fishery took the fish. Outcome is then Removed.
	Harvested  bool
	Count      int
	Covariates Covariates
	Line       int
}

// Override is a person's ruling on a fish: either a Fate with its Time, or an Action on detections From To.
type Override struct {
	Fish, Reason string
	Fate         string
	// Time may be zero.
	Time time.Time
	// DateOnly is set where Time was given as a day and no time of day.
	DateOnly bool
	// Action is "accept" or "reject".
	Action   string
	From, To time.Time
	// Receiver limits Action to one receiver's detections; it may be empty.
	Receiver string
	Line     int
}
