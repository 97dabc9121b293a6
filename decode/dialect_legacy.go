package decode

import (
	"errors"
	"fmt"
	"strings"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// legacy is the TXT and DTA export of the Lotek SRX600, SRX800, SRX-DL and SRX1200, and its variant with day numbers.
// Settings blocks and events come first, then a table for each kind of record, then "End of Data".
func legacy() *dialect {
	return &dialect{
		name: "Lotek legacy", lotekDates: true, sharesSettings: true, fixedHeadings: true,
		marks: func(l *line) bool {
			_, event := legacyEvent(l)
			return event || legacyModel(l) != "" || l.lower == "environment history:" || isLegacyTitle(l) ||
				l.starts("active scan_table:", "active scan table:")
		},
		adopt:  adoptLegacy,
		shape:  legacyShape,
		reader: func(d *Decoder) reader { return &legacyReader{environment: environment{d: d}} },
	}
}

func adoptLegacy(t *table, current bool) bool {
	// Only Lotek's rows are known to come with a channel and no header.
	if t.inferred && t.has(roleChannel) && !t.has(roleValid) {
		t.assign("data", roleSensor)
		t.rules = lotekRules()
		return true
	}
	if !t.has(roleDate, roleTime, roleAntenna, rolePower) || t.has(roleMicroseconds) || t.has(roleSite) {
		return false
	}
	// The table of manual records has a frequency and a gain in place of a channel.
	own := t.has(roleChannel) && t.hasKey("tagid", "cha") || current && (t.has(roleChannel) || t.has(roleGain))
	if !own || t.has(roleSensorType) && !t.hasKey("data") {
		return false
	}
	if t.hasKey("data") {
		t.ignore(roleSensor)
		t.assign("data", roleSensor)
	}
	t.rules = lotekRules()
	return true
}

func isLotekDate(word string) bool {
	n, ok := calendar.ParseNumeric([]byte(word))
	return ok && !n.YearFirst()
}

func isDecimal(word string) bool { return isNumber(word) && strings.ContainsAny(word, ".,") }

// legacyShape knows the four usual tables. Rows with day numbers come in two orders that look alike, so they need their header.
func legacyShape(l *line, _ bool) string {
	w := l.words
	if len(w) < 6 || !isLotekDate(w[0]) || !isWhole(w[2]) || !isWhole(w[3]) || !isLabel(w[4]) || !isWhole(w[5]) {
		return ""
	}
	header, rest := "Date Time Channel Tag ID Antenna Power", w[6:]
	if len(rest) >= 2 && isNumber(rest[0]) && isLetter(rest[1][0]) {
		header, rest = header+" Data Sensor Type", rest[2:]
		if len(rest) > 0 && isUnit(rest[0]) {
			rest = rest[1:]
		}
	}
	switch {
	case len(rest) == 0:
		return header
	case len(rest) == 2 && isDecimal(rest[0]) && isDecimal(rest[1]):
		return header + " Latitude Longitude"
	}
	return ""
}

// legacyModel returns the model from a line such as "SRX800 / 800D Information:", or "".
func legacyModel(l *line) string {
	if l.starts("srx") && strings.HasSuffix(l.lower, " information:") && isLabel(l.words[0]) {
		return strings.ToUpper(l.words[0])
	}
	return ""
}

func isLegacyTitle(l *line) bool {
	return l.starts("id only records", "id + ", "coded (", "coded:") || strings.Trim(l.lower, "* ") == "data segment"
}

func legacyEvent(l *line) (StatusKind, bool) {
	switch l.lower {
	case "battery status:":
		return Battery, true
	case "gain adjustment:":
		return Gain, true
	case "enter suspend mode:":
		return Suspend, true
	case "resume auto mode:":
		return Resume, true
	case "filter change:", "channel change:":
		return Event, true
	}
	return "", false
}

type legacyReader struct {
	environment
	// event has a title, then a "changed:" line, and then at most one line of detail.
	event *Status
	dated bool
	// title is the last line that may head an event that is not known.
	title string
	// nextModel is from the line above a settings block.
	nextModel string
	// unended is set from the start of a download until its "End of Data", and inData once its tables have begun.
	unended, inData bool
}

func (r *legacyReader) read(l *line) error {
	title := r.title
	r.title = ""
	if r.event != nil && r.dated && isEventDetail(l) {
		return r.detail(l)
	}
	if l.starts("changed:") {
		return r.changed(l, title)
	}
	r.endEvent()
	if kind, ok := legacyEvent(l); ok {
		r.close()
		r.event = &Status{Kind: kind, Line: r.d.source.number, Text: strings.TrimSuffix(l.String(), ":")}
		return nil
	}
	switch {
	case marksSRX400(l), l.starts("srx1200 data file export"):
		return errNotMine
	case legacyModel(l) != "":
		r.close()
		r.model, r.nextModel = legacyModel(l), legacyModel(l)
	case l.lower == "environment history:":
		r.beginSettings()
	case l.lower == "end of data":
		r.endData()
	case isLegacyTitle(l):
		r.rowsFollow()
		r.d.table, r.d.unknownTable = nil, nil
	case strings.Trim(l.lower, "*") == "":
		r.close()
	case l.starts("note:", "the source data file", "that came into effect", "firmware at the time", "the date and time of the first",
		"srx1200 data formatted as"):
	case r.block != nil, opensSettings(l):
		if strings.HasSuffix(l.lower, ":") && !l.garbled {
			r.title = l.String()
		}
		return r.environment.read(l)
	case strings.HasSuffix(l.lower, ":") && !l.garbled && !l.looksLikeRow():
		r.unknownTitle(l)
	case isEventDetail(l):
		r.d.warn(fmt.Sprintf("%s has lost the time of its event, and was skipped", excerpt(l.String())))
	default:
		return errNotMine
	}
	return nil
}

// unknownTitle notes a title of an event or of a table. A table's rows are read only if its header says how.
func (r *legacyReader) unknownTitle(l *line) {
	r.title = l.String()
	if r.inData && !r.d.options.Stream {
		r.d.table = nil
		r.d.unknownTable = fmt.Errorf("the row is under %s on line %d, which has no header that redd can read", excerpt(r.title), r.d.source.number)
	}
}

func (r *legacyReader) beginSettings() {
	if r.inData {
		r.d.endDownload()
	}
	r.model, r.nextModel = r.nextModel, ""
	r.open()
	r.unended, r.inData = true, false
}

func (r *legacyReader) endData() {
	r.close()
	r.unended, r.inData, r.finished = false, false, true
	r.d.unknownTable = nil
	if r.d.options.Stream && r.d.table != nil && r.d.options.Columns == "" {
		r.d.table.inferred = true // live rows may follow, in any of the tables' layouts
	} else {
		r.d.table = nil
	}
}

func (r *legacyReader) changed(l *line, title string) error {
	if r.event == nil && title != "" && (r.block == nil || r.block.stamped) {
		r.close()
		r.event = &Status{Kind: Event, Line: r.d.source.number, Text: strings.TrimSuffix(title, ":")}
	}
	if r.event == nil || r.dated {
		r.endEvent()
		return r.stamp(l)
	}
	at, _, err := r.d.moment(l.after(1))
	if err != nil {
		if !errors.Is(err, errAmbiguous) {
			r.event = nil
		}
		return err
	}
	if r.event.Time, r.dated = at, true; r.event.Kind == Resume {
		r.endEvent()
	}
	return nil
}

func isEventDetail(l *line) bool {
	return l.starts("level =", "voltage =", "antenna:", "suspended on:", "filter type:", "channel:")
}

func (r *legacyReader) detail(l *line) error {
	s, ok := r.event, !l.garbled && !r.d.source.droppedInside && !r.d.source.unended
	switch s.Kind {
	case Battery:
		volts, marked := strings.CutSuffix(strings.Join(l.after(2), ""), "V")
		s.Text, ok = l.String(), ok && marked && isNumber(volts)
		s.Volts, _ = parseFloat([]byte(volts))
	case Gain:
		gain, valid := parseWhole([]byte(l.words[len(l.words)-1]), 0, maxGain)
		if ok = ok && valid && len(l.words) == 4 && isLabel(l.words[1]); ok {
			s.Antennas = []Antenna{{Name: l.words[1], Gain: gain}}
			r.d.history.setGain(s.Antennas[0], s.Time)
		}
	default:
		s.Text += ": " + l.String()
		if ok && l.starts("channel:") {
			r.changeChannel(l, s.Time)
		}
	}
	if !ok {
		r.event, r.dated = nil, false
		return fmt.Errorf("the detail %s is garbled", excerpt(l.String()))
	}
	r.endEvent()
	return nil
}

// changeChannel follows a line such as "Channel: 63 Freq: 149.630MHz DISABLED", should it give the channel a new frequency.
func (r *legacyReader) changeChannel(l *line, at Clock) {
	if len(l.words) < 4 {
		return
	}
	channel, channelOK := parseWhole([]byte(l.words[1]), 0, maxChannel)
	if f, ok := parseFrequency([]byte(l.words[3])); ok && channelOK {
		r.d.history.setChannel(channel, f, at)
	}
}

func (r *legacyReader) endEvent() {
	if s := r.event; s != nil && r.dated && (s.Kind != Gain || s.Antennas != nil) && (s.Kind != Battery || s.Volts != 0) {
		r.d.status(*s)
	}
	r.event, r.dated = nil, false
}

func (r *legacyReader) rowsFollow() {
	r.endEvent()
	r.environment.rowsFollow()
	r.inData = true
}

func (r *legacyReader) flush() {
	r.endEvent()
	r.close()
}

func (r *legacyReader) missingEnd() string {
	if r.unended {
		return `it has no "End of Data"`
	}
	return ""
}
