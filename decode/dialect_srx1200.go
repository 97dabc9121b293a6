package decode

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// srx1200 is the native TXT and CSV export of the Lotek SRX1200: the product, its projects, one table
// of detections that carry their own frequency and gain, and three reports. It has no end marker.
func srx1200() *dialect {
	return &dialect{
		name: "Lotek SRX1200", lotekDates: true, sharesSettings: true, fixedHeadings: true,
		marks: func(l *line) bool {
			return l.starts("srx1200 data file export", "data file header section", "all detection records") || reportOf(l) != noReport
		},
		adopt:  adoptSRX1200,
		shape:  srx1200Shape,
		reader: func(d *Decoder) reader { return &srx1200Reader{d: d} },
	}
}

func adoptSRX1200(t *table, current bool) bool {
	own := t.has(roleMicroseconds) || t.hasKey("tagidbpm") || t.hasKey("codeset") && t.hasKey("rssi") || current && t.has(roleIndex)
	if !own || !t.has(roleFrequency, roleAntenna, rolePower) {
		return false
	}
	t.assign("type", roleSensorType)
	t.assign("value", roleSensor)
	t.rules = lotekRules()
	t.sparse = true
	return true
}

func srx1200Shape(l *line, _ bool) string {
	w, header := l.words, "Index "
	if len(w) < 10 || !isWhole(w[0]) {
		return ""
	}
	if !isLotekDate(w[1]) {
		w, header = w[1:], header+"Rx Serial Number "
	}
	if !isLotekDate(w[1]) || !isWhole(w[3]) || !isDecimal(w[5]) || !isLetter(w[6][0]) {
		return ""
	}
	return header + "Date Time [uSec] TagID/BPM Freq [MHz] Codeset Antenna Gain RSSI Type Value Latitude Longitude"
}

// report is one of the tables that follow the detections.
type report int

const (
	noReport report = iota
	batteryReport
	userReport
	systemReport
)

// reportOf knows a report by its title or its header, so that one of them may be garbled.
func reportOf(l *line) report {
	header := l.starts("index ") && strings.Contains(l.lower, " date time ")
	switch {
	case l.lower == "battery report", header && strings.Contains(l.lower, " main [v]"):
		return batteryReport
	case l.lower == "user update reports", header && strings.Contains(l.lower, " event description channel"):
		return userReport
	case l.lower == "system event reports", header && strings.Contains(l.lower, " event description battery"):
		return systemReport
	}
	return noReport
}

type srx1200Reader struct {
	d               *Decoder
	model, firmware string
	project         *Status
	report          report
	// inPreamble is set from the file's title to its detections, and awaitsReports until a report follows them.
	inPreamble, awaitsReports bool
}

func (r *srx1200Reader) read(l *line) error {
	d := r.d
	switch {
	case l.starts("srx1200 data file export"), l.starts("data file header section") && !r.inPreamble:
		d.endDownload()
		d.newDownload()
		*r = srx1200Reader{d: d, inPreamble: true, awaitsReports: true}
		d.table, d.unknownTable = nil, nil
	case l.starts("all detection records"):
		r.rowsFollow()
		d.table, d.unknownTable = nil, nil
	case reportOf(l) != noReport:
		r.rowsFollow()
		r.report, r.awaitsReports = reportOf(l), false
		d.table, d.unknownTable = nil, nil
	case d.marked(l) && !l.starts("data file header section"):
		return errNotMine
	case r.inPreamble && !l.looksLikeRow():
		return r.setting(l)
	case r.report != noReport && isDigit(l.words[0][0]) && srx1200Shape(l, true) == "":
		return r.reportRow(l)
	default:
		return errNotMine
	}
	return nil
}

// setting reads the lines of the preamble that matter to a study.
func (r *srx1200Reader) setting(l *line) error {
	p := r.project
	switch w := l.words; {
	case l.starts("receiver model:") && len(w) > 2 && !l.garbled:
		r.model = w[2]
	case l.starts("main program firmware:") && len(w) > 3 && !l.garbled:
		r.firmware = " firmware " + w[3]
	case l.starts("product sn:"):
		serial := strings.Join(l.after(2), "")
		if serial != "" && !isLabel(serial) || len(serial) > maxNameLength || r.d.source.droppedInside || r.d.source.unended {
			return fmt.Errorf("the serial number %s is garbled", excerpt(serial))
		}
		r.d.serial = serial
	case l.starts("receiver project #"):
		r.flush()
	case l.starts("configuration date/time:"):
		// In September the year touches the hour, which cutStamp allows for.
		at, _, err := r.d.moment(l.after(2))
		if err != nil {
			return err
		}
		r.flush()
		r.project = &Status{Time: at, Kind: Settings, Line: r.d.source.number, Text: strings.TrimSpace(r.model + r.firmware)}
	case p == nil:
	case l.starts("scan period:"):
		p.ScanTime = firstDuration(l.after(2))
	case len(w) > 2 && isWhole(w[0]) && strings.EqualFold(w[1], "yes"):
		if f, ok := parseFrequency([]byte(w[2])); ok && len(p.Frequencies) < maxScanned {
			p.Frequencies = append(p.Frequencies, f)
		}
	case l.starts("antenna configuration -") && len(w) > 6 && !l.garbled:
		// Antenna Configuration - Main Panel Antenna, Gain = 60
		if gain, ok := parseWhole([]byte(w[len(w)-1]), 0, maxGain); ok && w[len(w)-2] == "=" && len(p.Antennas) < maxAntennas {
			p.Antennas = append(p.Antennas, Antenna{Name: strings.TrimSuffix(strings.Join(w[3:len(w)-3], " "), " Antenna"), Gain: gain})
		}
	}
	return nil
}

func (r *srx1200Reader) flush() {
	if r.project != nil {
		r.d.status(*r.project)
	}
	r.project = nil
}

var errReportRow = errors.New("the row does not fit the report's columns")

func (r *srx1200Reader) reportRow(l *line) error {
	words := l.after(1)
	if len(words) > 0 && isLetter(words[0][0]) { // the variant with a serial number in each row
		words = words[1:]
	}
	at, words, err := r.d.moment(words)
	if err != nil {
		return err
	}
	if len(words) < 2 || l.garbled || r.d.source.droppedInside {
		return errReportRow
	}
	s := Status{Time: at}
	switch last := words[len(words)-1]; r.report {
	case batteryReport:
		if !isNumber(words[0]) || !isNumber(words[1]) {
			return errReportRow
		}
		s.Kind = Battery
		s.Volts, _ = parseFloat([]byte(words[0]))
	case systemReport:
		if last != "OK" && last != "LOW" {
			return errReportRow
		}
		describeEvent(&s, words[:len(words)-1])
		if last == "LOW" {
			r.d.status(Status{Time: at, Kind: Battery, Text: "Battery LOW", Low: true})
		}
	case userReport:
		// The description ends at the channel, and the antenna lies between that and the gain.
		end := slices.IndexFunc(words, func(w string) bool { return w == "NA" || isWhole(w) })
		if end < 1 || len(words) < end+4 {
			return errReportRow
		}
		describeEvent(&s, words[:end])
		if gain, ok := parseWhole([]byte(words[len(words)-2]), 0, maxGain); ok && s.Kind == Gain {
			s.Antennas = []Antenna{{Name: strings.Join(words[end+1:len(words)-2], " "), Gain: gain}}
		}
	}
	r.d.status(s)
	return nil
}

// describeEvent sets the kind and text of an event from its mode and description.
func describeEvent(s *Status, words []string) {
	s.Text = strings.Join(words, " ")
	for _, mode := range []string{"CODE LOG(PAUSE) ", "CODE LOG ", "IDLE "} {
		if text, ok := strings.CutPrefix(s.Text, mode); ok {
			s.Text = text
			break
		}
	}
	says := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(p string) bool { return strings.Contains(s.Text, p) })
	}
	switch {
	case says("EXIT CODE LOG", "PAUSED CODE LOG", "POWER DOWN"):
		s.Kind = Suspend
	case says("ENTER CODE LOG", "RESUME CODE LOG"):
		s.Kind = Resume
	case says("GAIN ADJUST"):
		s.Kind = Gain
	default:
		s.Kind = Event
	}
}

func (r *srx1200Reader) rowsFollow() {
	r.flush()
	r.inPreamble, r.report = false, noReport
}

func (r *srx1200Reader) missingEnd() string {
	if r.awaitsReports {
		return "it lacks the battery and event reports that end an SRX1200 export"
	}
	return ""
}
