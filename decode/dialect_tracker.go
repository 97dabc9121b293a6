package decode

import "strings"

// tracker is the text of a Tracker receiver: three lines of unknown form, rows with the day first, and <END>.
// It lists no frequencies, so it needs Options.Channels.
func tracker() *dialect {
	return &dialect{
		name: "Tracker", order: DayFirst,
		adopt:  adoptTracker,
		shape:  trackerShape,
		reader: func(d *Decoder) reader { return &trackerReader{d: d} },
	}
}

func adoptTracker(t *table, _ bool) bool {
	if !t.has(roleDate, roleTime, roleReceiver, roleValid, roleChannel, rolePower) || t.separator != 0 {
		return false
	}
	t.rules = rules{strict: true, maxCode: 999, minPower: -255, maxPower: 255, noiseFrom: 990, noiseTo: 999, unsetReceiver: "000"}
	return true
}

func trackerShape(l *line, _ bool) string {
	w := l.words
	if len(w) != 7 || !isLotekDate(w[0]) || len(w[2]) != 3 || w[3] != "0" && w[3] != "1" ||
		!isWhole(w[4]) || !isWhole(w[5]) || !strings.HasPrefix(w[6], "-") {
		return ""
	}
	return "Date Time Receiver Valid Channel Code Signal"
}

type trackerReader struct {
	d              *Decoder
	unended, ended bool
}

func (r *trackerReader) read(l *line) error {
	switch {
	case l.lower == "<end>":
		r.unended, r.ended, r.d.table = false, true, nil
		r.d.restart()
	case r.ended && !l.looksLikeRow() && !r.d.marked(l):
		// The first lines of the next file.
	default:
		return errNotMine
	}
	return nil
}

func (r *trackerReader) rowsFollow() { r.unended, r.ended = true, false }

func (r *trackerReader) flush() {}

func (r *trackerReader) missingEnd() string {
	if r.unended {
		return "it has no <END>"
	}
	return ""
}
