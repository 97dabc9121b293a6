package decode

import (
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// orion is the text that OrionTool makes from the card of a Sigma Eight Orion: one header, then rows.
// It has no code for noise, and its Site column names the receiver.
func orion() *dialect {
	return &dialect{
		name:   "Orion",
		adopt:  adoptOrion,
		shape:  orionShape,
		reader: func(d *Decoder) reader { return orionReader{d} },
	}
}

func adoptOrion(t *table, _ bool) bool {
	if !t.has(roleDate, roleTime, roleSite, roleAntenna, roleFrequency, rolePower) || !t.hasKey("ant") || !t.hasKey("site") {
		return false
	}
	t.rules = rules{strict: true, maxCode: 99999, minPower: -255, maxPower: 255}
	return true
}

func orionShape(l *line, _ bool) string {
	w := l.words
	if len(w) < 7 || len(w) > 8 || !isWhole(w[2]) || !isDecimal(w[4]) {
		return ""
	}
	if n, ok := calendar.ParseNumeric([]byte(w[0])); !ok || !n.YearFirst() {
		return ""
	}
	switch {
	case len(w) == 8 && isLetter(w[5][0]):
		return "Date Time Site Ant Freq Type Code Power"
	case len(w) == 7 && isWhole(w[5]):
		return "Date Time Site Ant Freq Code Power"
	}
	return ""
}

type orionReader struct{ d *Decoder }

// read keeps a STATUS row as an event. Its layout is not known beyond the time and the site.
func (r orionReader) read(l *line) error {
	if !slices.Contains(l.words, "STATUS") || l.garbled || l.clocks() > 1 {
		return errNotMine
	}
	at, rest, err := r.d.moment(l.words)
	if err != nil {
		return err
	}
	s := Status{Time: at, Kind: Event, Text: strings.Join(rest, " ")}
	if len(rest) > 0 && isWhole(rest[0]) {
		s.Receiver = numbered("site-", rest[0])
	}
	r.d.status(s)
	return nil
}

func (orionReader) rowsFollow()        {}
func (orionReader) flush()             {}
func (orionReader) missingEnd() string { return "" }
