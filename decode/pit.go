package decode

import (
	"regexp"
	"strings"
)

// pitCode matches the code of a passive integrated transponder: 3DD.003BC4A1F2 in hexadecimal,
// or in decimal the maker's three digits and twelve more.
var pitCode = regexp.MustCompile(`\b(3[89A-E][0-9A-F]\.[0-9A-F]{10}|9\d\d[._ ]?\d{12}|0000_\d{12,16})\b`)

// refusePIT gives up on a file whose first rows are a PIT-tag reader's, and reports whether it did.
// RowErr says why the line is no row of the current table. A radio log may have a fish's PIT code in a spare column.
func (d *Decoder) refusePIT(l *line, rowErr error) bool {
	if d.options.Stream || d.summary.Detections > 0 || !strings.Contains(l.lower, ":") || l.numbers() < 2 {
		return false
	}
	const quoted = 10 // an error shows at least this much of a cell
	code := pitCode.FindString(strings.ToUpper(l.String()))
	if code == "" || d.table != nil && !strings.Contains(strings.ToUpper(rowErr.Error()), code[:quoted]) {
		return false
	}
	d.err = notLog("it is a PIT-tag log, and those are not supported: redd reads radio receivers")
	return true
}
